#include "reference.h"

#include <stdio.h>
#include <stdlib.h>

#define RADIANS (M_PI / 180)

typedef struct ranked {
    double distance2;
    aidw_sample sample;
} ranked;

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

static double distance2(const scenario *scene, const aidw_sample *sample, const double xy[2])
{
    double dx = sample->x - xy[0], dy = sample->y - xy[1], dz = 0;
    if (scene->geodetic) {
        double from[3], to[3];
        on_ellipsoid(sample->x, sample->y, from);
        on_ellipsoid(xy[0], xy[1], to);
        dx = from[0] - to[0];
        dy = from[1] - to[1];
        dz = from[2] - to[2];
    } else if (scene->options.anisotropy != 1) {
        double angle = scene->options.angle * RADIANS, along = dx * sin(angle) + dy * cos(angle);
        dx = (dx * cos(angle) - dy * sin(angle)) * scene->options.anisotropy;
        dy = along;
    }
    return dx * dx + dy * dy + dz * dz;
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

static expectation expect(const scenario *scene, const ranked *all, uint32_t count)
{
    const aidw_options *options = &scene->options;
    expectation at = {.nearest = sqrt(all[0].distance2)};
    uint32_t k = AIDW_MIN((uint32_t)options->k, count);
    for (uint32_t i = 0; i < k; i++)
        at.r_obs += sqrt(all[i].distance2) / k;
    at.alpha = power_for(options, at.r_obs > 0 ? at.r_obs / expected_spacing(scene, count) : 0);

    double smoothing2 = options->smoothing * options->smoothing, weights = 0, sum = 0;
    bool on_sample = at.nearest == 0 && smoothing2 == 0;
    for (uint32_t i = 0; i < count; i++) {
        bool taken = (options->max_points == 0 || i < (uint32_t)options->max_points) &&
                     (options->radius == 0 || sqrt(all[i].distance2) <= options->radius);
        double ratio = (all[i].distance2 + smoothing2) / (all[0].distance2 + smoothing2);
        double weight = on_sample ? all[i].distance2 == 0 : taken * pow(ratio, -at.alpha / 2);
        weights += weight;
        sum += weight * all[i].sample.value;
        at.neighbors += taken;
    }
    at.value = on_sample || at.neighbors >= (uint32_t)options->min_points ? sum / weights : NAN;
    return at;
}

static expectation expect_result(const scenario *scene, const run_settings *settings,
                                 const aidw_model *model, uint32_t number, ranked *all)
{
    const aidw_lattice *cells = &settings->lattice;
    const aidw_sample *left_out =
        settings->kind == AIDW_LEFT_OUT ? &aidw_model_samples(model)[number] : NULL;
    double xy[2];
    for (int axis = 0; axis < 2; axis++) {
        uint32_t row = settings->kind == AIDW_PIXELS ? number / cells->width : 0;
        if (settings->kind == AIDW_PIXELS)
            xy[axis] = cells->origin[axis] +
                       (number % cells->width + 0.5) * cells->column_step[axis] +
                       (row + 0.5) * cells->row_step[axis];
        else
            xy[axis] = left_out ? (axis ? left_out->y : left_out->x)
                                : scene->targets[2 * (size_t)number + axis];
    }
    uint32_t count = 0;
    for (const aidw_sample *sample = scene->samples; sample < scene->samples + scene->sample_count;
         sample++)
        if (left_out && sample->x == xy[0] && sample->y == xy[1] &&
            sample->value == left_out->value)
            left_out = NULL;
        else
            all[count++] = (ranked){distance2(scene, sample, xy), *sample};
    qsort(all, count, sizeof *all, nearer_first);
    return expect(scene, all, count);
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
    double allowed = fmax(scene->options.tolerance, rounding) * value_range(scene);

    ranked *all = calloc(scene->sample_count, sizeof *all);
    const aidw_results *found = &result->results;
    const char *verdict = NULL;
    for (uint32_t i = 0; i < result->count && !verdict; i += (result->count + most - 1) / most) {
        expectation at = {0, 0, 0, 0, 0};
        if (!settings->mask || settings->mask[i])
            at = expect_result(scene, settings, result->model, i, all);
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
