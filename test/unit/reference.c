#include "reference.h"

#include <stdio.h>
#include <stdlib.h>

#define RADIANS (M_PI / 180)

#define TERMS 6

typedef struct ranked {
    double distance2;
    aidw_sample sample; /* with the covariate's part taken from its value */
    double u, v, weight, azimuth;
} ranked;

typedef struct spot {
    double xy[2], z;
} spot;

typedef struct expectation {
    double value, alpha, r_obs, nearest;
    uint32_t neighbors;
} expectation;

static void on_ellipsoid(double longitude, double latitude, double xyz[3])
{
    const double a = 6378137, b = a * (1 - 1 / 298.257223563);
    double reduced = atan2(b * sin(latitude * RADIANS), a * cos(latitude * RADIANS));
    xyz[0] = a * cos(reduced) * cos(longitude * RADIANS);
    xyz[1] = a * cos(reduced) * sin(longitude * RADIANS);
    xyz[2] = b * sin(reduced);
}

static ranked seen_from(const scenario *scene, uint32_t number, const spot *target)
{
    const aidw_options *options = &scene->options;
    ranked seen = {.sample = scene->samples[number], .weight = options->m ? scene->m[number] : 1};
    const double *xy = target->xy;
    double dx = seen.sample.x - xy[0], dy = seen.sample.y - xy[1], dz = 0, turn = options->angle;
    if (scene->geodetic) {
        const double *level = options->anisotropy != 1 ? scene->middle : xy;
        const double longitude = level[0] * RADIANS, latitude = level[1] * RADIANS;
        double from[3], to[3];
        on_ellipsoid(seen.sample.x, seen.sample.y, from);
        on_ellipsoid(xy[0], xy[1], to);
        const double x = from[0] - to[0], y = from[1] - to[1], z = from[2] - to[2];
        const double outwards = x * cos(longitude) + y * sin(longitude);
        dx = y * cos(longitude) - x * sin(longitude);
        dy = z * cos(latitude) - outwards * sin(latitude);
        dz = z * sin(latitude) + outwards * cos(latitude);
    }
    if (options->anisotropy != 1) {
        double angle = options->angle * RADIANS, along = dx * sin(angle) + dy * cos(angle);
        dx = (dx * cos(angle) - dy * sin(angle)) * options->anisotropy;
        dy = along;
        turn = 0;
    }
    seen.u = dx;
    seen.v = dy;
    if (options->z == AIDW_Z_DISTANCE)
        dz = options->z_scale * scene->z[number] - options->z_scale * target->z;
    if (options->z == AIDW_Z_COVARIATE)
        seen.sample.value -= options->z_slope * scene->z[number];
    seen.distance2 = dx * dx + dy * dy + dz * dz;
    seen.azimuth = seen.u == 0 && seen.v == 0
                       ? 0
                       : fmod(atan2(seen.u, seen.v) / RADIANS - turn + 720 + 1e-7, 360);
    return seen;
}

static int side_of(const double a[2], const double b[2], const double c[2])
{
    const long double area = ((long double)b[0] - a[0]) * ((long double)c[1] - a[1]) -
                             ((long double)b[1] - a[1]) * ((long double)c[0] - a[0]);
    return (area > 0) - (area < 0);
}

static int segments_at(const scenario *scene, const double vertex[2])
{
    int count = 0;
    for (uint32_t i = 0; i < scene->barrier_vertices; i++)
        if (scene->barriers[i][0] == vertex[0] && scene->barriers[i][1] == vertex[1])
            count +=
                (i > 0 && !isnan(scene->barriers[i - 1][0])) + !isnan(scene->barriers[i + 1][0]);
    return count;
}

static bool is_hidden(const scenario *scene, const double from[2], const aidw_sample *sample)
{
    const double to[2] = {sample->x, sample->y};
    for (uint32_t i = 0; i + 1 < scene->barrier_vertices; i++) {
        const double *a = scene->barriers[i], *b = scene->barriers[i + 1];
        if (side_of(a, b, from) * side_of(a, b, to) != -1)
            continue;
        const int sides[2] = {side_of(from, to, a), side_of(from, to, b)};
        if (sides[0] * sides[1] == -1 || (sides[0] == 0 && segments_at(scene, a) > 1) ||
            (sides[1] == 0 && segments_at(scene, b) > 1))
            return true;
    }
    return false;
}

static int nearer_first(const void *first, const void *second)
{
    const double *a = first, *b = second;
    int i = 0;
    while (i < 3 && a[i] == b[i])
        i++;
    return (a[i] > b[i]) - (a[i] < b[i]);
}

static double expected_spacing(const scenario *scene, uint32_t count)
{
    aidw_box box = box_of(scene->samples, scene->sample_count);
    double width = box.high[0] - box.low[0], height = box.high[1] - box.low[1];
    double area = scene->options.area > 0 ? scene->options.area : width * height;
    double low = INFINITY, high = -INFINITY;
    for (uint32_t i = 0; scene->options.z == AIDW_Z_DISTANCE && i < scene->sample_count; i++) {
        low = fmin(low, scene->z[i]);
        high = fmax(high, scene->z[i]);
    }
    if (area > 0 && high > low)
        return 0.554 * cbrt(area * scene->options.anisotropy * scene->options.z_scale *
                            (high - low) / count);
    return area > 0 ? 0.5 * sqrt(area * scene->options.anisotropy / count)
                    : hypot(width, height) / (2.0 * count);
}

static double power_for(const aidw_options *options, double pattern)
{
    double u = fmin(fmax((pattern - options->r_min) / (options->r_max - options->r_min), 0), 1);
    double place = (0.5 - 0.5 * cos(M_PI * u) - 0.1) / 0.2;
    int level = (int)fmin(fmax(floor(place), 0), 3);
    double along = fmin(fmax(place - level, 0), 1);
    return options->alphas[level] * (1 - along) + options->alphas[level + 1] * along;
}

/* Gauss-Jordan, on the normal equations with their right-hand side. Returns the first unknown. */
static double solve(long double system[TERMS][TERMS + 1], int terms)
{
    for (int pivot = 0; pivot < terms; pivot++)
        for (int row = 0; row < terms && system[pivot][pivot] > 0; row++) {
            const long double factor = system[row][pivot] / system[pivot][pivot];
            for (int column = 0; row != pivot && column <= TERMS; column++)
                system[row][column] -= factor * system[pivot][column];
        }
    return (double)(system[0][TERMS] / system[0][0]);
}

static double fit(const aidw_options *options, const ranked *taken, uint32_t count, double reach2)
{
    const long double closeness = reach2 > 0 ? fmin(taken->distance2 / reach2, 1) : 1;
    const long double damping = options->stiffness + 0.3 * closeness * closeness;
    const int terms = options->trend == AIDW_TREND_QUADRATIC ? 6 : options->trend ? 3 : 1;
    long double system[TERMS][TERMS + 1] = {{0}};
    for (const ranked *each = taken; each < taken + count; each++) {
        const long double d2 = each->distance2, u = each->u, v = each->v;
        const long double taper = closeness < 1 ? 1 - d2 / reach2 : 1,
                          w = each->weight * taper * taper;
        const long double row[TERMS + 1] = {
            1, u, v, u * u, sqrtl(2) * u * v, v * v, each->sample.value};
        for (int i = 0; i < terms; i++) {
            for (int j = 0; j <= TERMS; j++)
                system[i][j] += w * row[i] * row[j];
            system[i][i] += i == 0 ? 0 : i < 3 ? w * damping * d2 : w * 2 * damping * d2 * d2;
        }
    }
    return solve(system, terms);
}

/* Moves those in the sum to the front, with their weights before the taper. Returns the reach^2. */
static double take_samples(const aidw_options *options, ranked *all, uint32_t count,
                           expectation *at)
{
    const double smoothing2 = options->smoothing * options->smoothing, nearest2 = all->distance2;
    double reach2 = options->radius > 0 ? options->radius * options->radius : INFINITY;
    uint32_t in_sector[8] = {0};
    for (uint32_t i = 0; i < count; i++) {
        ranked each = all[i];
        if (options->max_points > 0 && in_sector[(int)(each.azimuth * options->sectors / 360)]++ >=
                                           (uint32_t)options->max_points) {
            reach2 = fmin(reach2, each.distance2);
        } else if (options->radius == 0 || sqrt(each.distance2) <= options->radius) {
            each.weight *=
                pow((each.distance2 + smoothing2) / (nearest2 + smoothing2), -at->alpha / 2);
            all[at->neighbors++] = each;
        }
    }
    return options->taper ? reach2 : INFINITY;
}

/* `count` are in sight, of `available` that are not left out. */
static expectation expect(const scenario *scene, ranked *all, uint32_t count, uint32_t available)
{
    const aidw_options *options = &scene->options;
    if (count == 0)
        return (expectation){NAN, NAN, NAN, NAN, 0};
    expectation at = {.nearest = sqrt(all[0].distance2)};
    uint32_t k = AIDW_MIN((uint32_t)options->k, count);
    for (uint32_t i = 0; i < k; i++)
        at.r_obs += sqrt(all[i].distance2) / k;
    at.alpha = power_for(options, at.r_obs > 0 ? at.r_obs / expected_spacing(scene, available) : 0);

    double weights = 0, sum = 0;
    for (uint32_t i = 0; i < count && all[i].distance2 == 0 && options->smoothing == 0; i++) {
        weights += all[i].weight;
        sum += all[i].weight * all[i].sample.value;
    }
    const double reach2 = take_samples(options, all, count, &at);
    at.value = weights > 0 ? sum / weights
               : at.neighbors >= (uint32_t)options->min_points
                   ? fit(options, all, at.neighbors, reach2)
                   : NAN;
    return at;
}

static spot spot_of(const scenario *scene, const run_settings *settings, const aidw_model *model,
                    uint32_t number)
{
    const aidw_lattice *cells = &settings->lattice;
    const double *row = settings->kind == AIDW_LEFT_OUT ? aidw_model_row(model, number) : NULL;
    spot target = {{0, 0}, 0};
    for (int axis = 0; axis < 2; axis++) {
        const uint32_t down = settings->kind == AIDW_PIXELS ? number / cells->width : 0;
        if (settings->kind == AIDW_PIXELS)
            target.xy[axis] = cells->origin[axis] +
                              (number % cells->width + 0.5) * cells->column_step[axis] +
                              (down + 0.5) * cells->row_step[axis];
        else
            target.xy[axis] = row ? row[axis] : scene->targets[2 * (size_t)number + axis];
    }
    if (scene->options.z)
        target.z = row ? row[3] : scene->target_z[settings->kind == AIDW_POINTS ? number : 0];
    return target;
}

static bool is_row(const scenario *scene, uint32_t number, const double *row)
{
    const aidw_sample *sample = &scene->samples[number];
    return sample->x == row[0] && sample->y == row[1] && sample->value == row[2] &&
           (!scene->options.z || scene->z[number] == row[3]) &&
           (!scene->options.m || scene->m[number] == row[scene->options.z ? 4 : 3]);
}

static expectation expect_result(const scenario *scene, const run_settings *settings,
                                 const aidw_model *model, uint32_t number, ranked *all)
{
    const aidw_options *options = &scene->options;
    const double *left_out = settings->kind == AIDW_LEFT_OUT ? aidw_model_row(model, number) : NULL;
    const spot target = spot_of(scene, settings, model, number);
    scenario on_ground = *scene;
    on_ground.options.anisotropy = 1;
    uint32_t count = 0, available = 0;
    double low = INFINITY, high = -INFINITY;
    for (uint32_t i = 0; i < scene->sample_count; i++) {
        all[count] = seen_from(scene, i, &target);
        if (left_out && is_row(scene, i, left_out)) {
            left_out = NULL;
        } else if (!settings->gap ||
                   sqrt(seen_from(&on_ground, i, &target).distance2) > *settings->gap) {
            low = fmin(low, all[count].sample.value);
            high = fmax(high, all[count].sample.value);
            available++;
            count += !is_hidden(scene, target.xy, &scene->samples[i]);
        }
    }
    qsort(all, count, sizeof *all, nearer_first);
    expectation at = expect(scene, all, count, available);
    if (!isnan(at.value))
        at.value = fmin(
            fmax(fmin(fmax(at.value, low), high) + options->z_slope * target.z, options->min_value),
            options->max_value);
    return at;
}

static bool close_to(double found, double expected, double allowed)
{
    return isnan(expected) ? isnan(found) : fabs(found - expected) <= allowed;
}

const char *disagreement(const scenario *scene, const run_settings *settings, const outcome *result,
                         uint32_t most)
{
    static char text[400];
    if (result->error.status != AIDW_OK)
        return result->error.message;
    /* Two sound ways to a rotated or earth-centred coordinate round differently. */
    bool is_mapped = scene->geodetic || scene->options.anisotropy != 1;
    double rounding = is_mapped ? 1e-7 : 1e-11;
    double allowed =
        fmax(scene->options.tolerance, fmax(rounding, scene->options.trend ? 1e-9 : 0)) *
        value_range(scene);

    ranked *all = calloc(scene->sample_count, sizeof *all);
    const aidw_results *found = &result->results;
    const char *verdict = NULL;
    for (uint32_t i = 0; i < result->count && !verdict; i += (result->count + most - 1) / most) {
        expectation at = {0, 0, 0, 0, 0};
        if (!settings->mask || settings->mask[i])
            at = expect_result(scene, settings, &result->model, i, all);
        snprintf(text, sizeof text,
                 "target %u has value %.15g, alpha %.15g, r_obs %.15g, %u neighbours; expected "
                 "%.15g, %.15g, %.15g, %u",
                 i, found->value[i], found->alpha[i], found->r_obs[i], found->neighbors[i],
                 at.value, at.alpha, at.r_obs, at.neighbors);
        if (!close_to(found->value[i], at.value, allowed) ||
            !close_to(found->alpha[i], at.alpha, 30 * rounding) ||
            !close_to(found->r_obs[i], at.r_obs, rounding * at.r_obs) ||
            !close_to(found->nearest[i], at.nearest, rounding * at.r_obs) ||
            found->neighbors[i] != at.neighbors)
            verdict = text;
    }
    free(all);
    return verdict;
}
