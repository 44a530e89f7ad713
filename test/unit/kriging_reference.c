#include "kriging_reference.h"

#include <stdlib.h>

#define MOST_UNKNOWNS (AIDW_MAX_KRIGING_POINTS + 1)
#define NO_LEVEL (-1)

static double correlation(int shape, double r)
{
    switch (shape) {
    case AIDW_EXPONENTIAL:
        return exp(-r);
    case AIDW_MATERN32:
        return (1 + r) * exp(-r);
    case AIDW_MATERN52:
        return (1 + r + r * r / 3) * exp(-r);
    case AIDW_SPHERICAL:
        return r < 1 ? 1 - 1.5 * r + 0.5 * r * r * r : 0;
    default:
        return exp(-r * r);
    }
}

double reference_covariance(const aidw_options *options, double distance)
{
    double sum = 0;
    for (int i = 0; i < 2 && options->variogram[i] != AIDW_NO_VARIOGRAM; i++)
        sum += options->sill[i] * correlation(options->variogram[i], distance / options->range[i]);
    return sum;
}

static void place(const aidw_options *options, const double xy[2], double z, double point[3])
{
    const double angle = options->anisotropy == 1 ? 0 : options->angle * M_PI / 180;
    point[0] = (xy[0] * cos(angle) - xy[1] * sin(angle)) * options->anisotropy;
    point[1] = xy[0] * sin(angle) + xy[1] * cos(angle);
    point[2] = options->z == AIDW_Z_DISTANCE ? options->z_scale * z : 0;
}

static double distance(const double a[3], const double b[3])
{
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

/* Gives levels to the `count` samples of a cell, whose numbers are in `members`. */
static void choose_levels(const kriging_reference *reference, const int *members, int count,
                          const double low[3], double side, int level)
{
    const int dimensions = reference->scene->options.z == AIDW_Z_DISTANCE ? 3 : 2;
    const double centre[3] = {low[0] + side / 2, low[1] + side / 2,
                              dimensions == 3 ? low[2] + side / 2 : 0};
    int *levels = reference->levels, central = members[0];
    bool has_chosen = false;
    for (const int *member = members; member < members + count; member++) {
        has_chosen |= levels[*member] != NO_LEVEL;
        if (count <= 4 && levels[*member] == NO_LEVEL)
            levels[*member] = level;
        if (distance(reference->points[*member], centre) <
            distance(reference->points[central], centre))
            central = *member;
    }
    if (count <= 4)
        return;
    if (!has_chosen)
        levels[central] = level;
    int *inside = calloc((size_t)count, sizeof *inside);
    for (int part = 0; part < 1 << dimensions; part++) {
        double corner[3] = {0};
        int found = 0;
        for (int axis = 0; axis < dimensions; axis++)
            corner[axis] = part >> axis & 1 ? centre[axis] : low[axis];
        for (int i = 0; i < count; i++) {
            int own = 0;
            for (int axis = 0; axis < dimensions; axis++)
                own |= (reference->points[members[i]][axis] >= centre[axis]) << axis;
            if (own == part)
                inside[found++] = members[i];
        }
        if (found > 0)
            choose_levels(reference, inside, found, corner, side / 2, level + 1);
    }
    free(inside);
}

kriging_reference start_kriging_reference(const scenario *scene)
{
    const int count = (int)scene->sample_count;
    const kriging_reference reference = {scene, calloc((size_t)count, sizeof *reference.points),
                                         calloc((size_t)count, sizeof(int))};
    int *all = calloc((size_t)count, sizeof *all);
    double low[3] = {INFINITY, INFINITY, INFINITY}, side = 0;
    for (int i = 0; i < count; i++) {
        place(&scene->options, (const double *)&scene->samples[i], scene->z[i],
              reference.points[i]);
        for (int axis = 0; axis < 3; axis++)
            low[axis] = fmin(low[axis], reference.points[i][axis]);
    }
    const bool is_multiscale = scene->options.neighbors == AIDW_MULTISCALE_NEIGHBORS;
    for (int i = 0; i < count; i++) {
        all[i] = i;
        reference.levels[i] = is_multiscale ? NO_LEVEL : 0;
        for (int axis = 0; axis < 3; axis++)
            side = fmax(side, reference.points[i][axis] - low[axis]);
    }
    if (is_multiscale)
        choose_levels(&reference, all, count, low, side, 0);
    free(all);
    return reference;
}

void free_kriging_reference(kriging_reference *reference)
{
    free(reference->points);
    free(reference->levels);
}

typedef struct neighbor {
    double rank2, distance;
    double edge; /* how near it is to the neighbourhood's edge, from 0 to 1 */
    int sample;
} neighbor;

/* Returns the number of neighbours, which it leaves at the start of a list with room for all. */
static int find_neighbors(const kriging_reference *reference, const double point[3], int left_out,
                          neighbor *list)
{
    const aidw_options *options = &reference->scene->options;
    const double radius = options->radius > 0 ? options->radius : INFINITY;
    int within = 0;
    for (int i = 0; i < (int)reference->scene->sample_count; i++) {
        const double apart = distance(point, reference->points[i]);
        const double *other = reference->points[i],
                     stretch = options->ground_radius ? options->anisotropy : 1;
        const double for_radius =
            hypot(hypot((other[0] - point[0]) / stretch, other[1] - point[1]), other[2] - point[2]);
        if (i != left_out && for_radius <= radius)
            list[within++] = (neighbor){ldexp(apart * apart, reference->levels[i]), apart,
                                        pow(for_radius / radius, 2), i};
    }
    qsort(list, (size_t)within, sizeof *list, aidw_compare_doubles);
    const int count = AIDW_MIN(within, options->max_points);
    const double reach2 = within > count ? list[count].rank2 : INFINITY;
    for (int i = 0; i < count; i++)
        list[i].edge = options->taper ? fmax(list[i].rank2 / reach2, list[i].edge) : 0;
    return count;
}

/*
 * Gauss-Jordan elimination with row exchanges. The last column is the right-hand side, and then the
 * solution.
 */
static void solve(double (*rows)[MOST_UNKNOWNS + 1], int size)
{
    for (int pivot = 0; pivot < size; pivot++) {
        int largest = pivot;
        for (int row = pivot; row < size; row++)
            largest = fabs(rows[row][pivot]) > fabs(rows[largest][pivot]) ? row : largest;
        const double divisor = rows[largest][pivot];
        for (int column = pivot; column <= size; column++) {
            const double moved = rows[largest][column];
            rows[largest][column] = rows[pivot][column];
            rows[pivot][column] = moved / divisor;
        }
        for (int row = 0; row < size; row++)
            for (int column = size; row != pivot && column >= pivot; column--)
                rows[row][column] -= rows[row][pivot] * rows[pivot][column];
    }
}

static double covariance_of(const kriging_reference *reference, int a, int b)
{
    const aidw_options *options = &reference->scene->options;
    const double total = options->nugget + reference_covariance(options, 0);
    const double noise =
        options->nugget / (options->m ? reference->scene->m[a] : 1) + 1e-13 * total;
    return reference_covariance(options, distance(reference->points[a], reference->points[b])) +
           (a == b ? noise : 0);
}

static kriged krige_from(const kriging_reference *reference, const neighbor *list, int count,
                         double z)
{
    static double rows[MOST_UNKNOWNS][MOST_UNKNOWNS + 1];
    const scenario *scene = reference->scene;
    const aidw_options *options = &scene->options;
    const double total = options->nugget + reference_covariance(options, 0);
    for (int i = 0; i < count; i++) {
        const double towards = reference_covariance(options, list[i].distance);
        for (int j = 0; j < count; j++)
            rows[i][j] = covariance_of(reference, list[i].sample, list[j].sample);
        rows[i][i] +=
            0.01 * (total - towards) * pow(list[i].edge / fmax(1 - list[i].edge, 1e-4), 2);
        rows[i][count] = rows[count][i] = 1;
        rows[i][count + 1] = towards;
    }
    rows[count][count] = 0;
    rows[count][count + 1] = 1;
    solve(rows, count + 1);

    kriged result = {options->z_slope * z, total};
    for (int i = 0; i < count; i++) {
        const int sample = list[i].sample;
        const double weight = rows[i][count + 1];
        result.value +=
            weight * (scene->samples[sample].value - options->z_slope * scene->z[sample]);
        result.variance -= 2 * weight * reference_covariance(options, list[i].distance);
        for (int j = 0; j < count; j++)
            result.variance +=
                weight * rows[j][count + 1] * covariance_of(reference, sample, list[j].sample);
    }
    return result;
}

kriged krige_by_definition(const kriging_reference *reference, const double xy[2], double z,
                           int left_out)
{
    const scenario *scene = reference->scene;
    double point[3];
    place(&scene->options, xy, z, point);
    neighbor *list = calloc(scene->sample_count, sizeof *list);
    const int count = find_neighbors(reference, point, left_out, list);
    kriged result = {NAN, NAN};
    if (count > 0 && list->distance == 0 && scene->options.exact)
        result = (kriged){scene->samples[list->sample].value +
                              scene->options.z_slope * (z - scene->z[list->sample]),
                          0};
    else if (count >= scene->options.min_points)
        result = krige_from(reference, list, count, z);
    free(list);
    return result;
}
