#include "cpu/mesh/flat_map.h"

/* As shares of the ellipsoid's radius. */
#define LONGEST_REACH 0.03  /* within which the series below are exact enough */
#define SMALLEST_PATCH 1e-6 /* below which rounding lifts close points off the surface */
/* In radii of the targets. A shorter reach leaves too much to the tree. */
#define SHORTEST_REACH 2

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double g_at(const aidw_flat_map *map, double x, double y)
{
    const double t = (x * x + y * y) * map->curvature2;
    return 1 - t * (0.25 + t * 0.0625);
}

/* Along the patch's first side, so that the targets' box on the map is tight. */
static void choose_axes(const aidw_space *space, const aidw_patch *patch, double east_north[2][3],
                        aidw_flat_map *map)
{
    double left[3], side[3];
    aidw_patch_offset(space, patch, -1, 0, left);
    aidw_patch_offset(space, patch, 1, 0, side);
    for (int axis = 0; axis < 3; axis++)
        side[axis] -= left[axis];
    const double turn = atan2(dot(side, east_north[1]), dot(side, east_north[0]));
    for (int axis = 0; axis < 3; axis++) {
        map->axes[0][axis] = cos(turn) * east_north[0][axis] + sin(turn) * east_north[1][axis];
        map->axes[1][axis] = cos(turn) * east_north[1][axis] - sin(turn) * east_north[0][axis];
    }
}

/* Sets the sphere of the mean curvature. Returns how far, as a share, the ellipsoid's strays. */
static double fit_sphere(aidw_ellipsoid shape, double cos_latitude, aidw_flat_map *map)
{
    const double polar = 1 - shape.flattening, second_eccentricity2 = 1 / (polar * polar) - 1;
    const double along_over_across = 1 + second_eccentricity2 * cos_latitude * cos_latitude;
    const double across = polar * sqrt(along_over_across) / shape.radius;
    const double mean = 0.5 * across * (1 + along_over_across);
    map->curvature2 = mean * mean;
    return (along_over_across - 1) / (along_over_across + 1) +
           3 * second_eccentricity2 * LONGEST_REACH;
}

bool aidw_flat_map_make(const aidw_workspace *work, const aidw_node *targets,
                        const aidw_extremes *extremes, double error, aidw_flat_map *map)
{
    const aidw_space *space = &work->index->space;
    const aidw_run run = aidw_node_run(&work->batch, targets);
    const aidw_box chart = aidw_box_around(work->batch.chart, 2, run.first, run.count);
    const aidw_patch patch = aidw_make_patch(space, &chart, &targets->box);
    if (error <= 0 || isinf(patch.radius) ||
        patch.radius < SMALLEST_PATCH * space->ellipsoid.radius)
        return false;
    aidw_patch_offset(space, &patch, 0, 0, map->centre);
    for (int axis = 0; axis < 3; axis++)
        map->centre[axis] += aidw_box_centre(&patch.box, axis);
    double east_north[2][3];
    aidw_tangent_axes(space, map->centre, east_north);
    choose_axes(space, &patch, east_north, map);
    const double stray = fit_sphere(space->ellipsoid, east_north[1][2], map);

    const double error_per_angle2 = (extremes->alpha_high - extremes->alpha_low) / 32 +
                                    0.5 * extremes->alpha_high * stray * (2 + stray) + 1e-9;
    map->reach = AIDW_MIN(sqrt(error / error_per_angle2), LONGEST_REACH) / sqrt(map->curvature2);
    map->middle_g = 0.5 * (1 + g_at(map, map->reach, 0));
    map->middle_alpha = 0.5 * (extremes->alpha_low + extremes->alpha_high);
    return map->reach >= SHORTEST_REACH * patch.radius;
}

double aidw_flat_map_farthest(const aidw_flat_map *map, const aidw_box *box)
{
    double farthest2 = 0;
    for (int corner = 0; corner < 8; corner++) {
        double offset[3];
        for (int axis = 0; axis < 3; axis++)
            offset[axis] = (corner >> axis & 1 ? box->high : box->low)[axis] - map->centre[axis];
        const double x = dot(offset, map->axes[0]), y = dot(offset, map->axes[1]);
        /* The second term keeps out the far side of the earth. */
        farthest2 = AIDW_MAX(farthest2, AIDW_MAX(x * x + y * y, 0.25 * dot(offset, offset)));
    }
    return sqrt(farthest2);
}

aidw_box aidw_flat_map_targets(const aidw_flat_map *map, const aidw_batch *batch, aidw_run run,
                               double *const places[2], double *scales)
{
    for (uint32_t i = run.first; i < run.first + run.count; i++) {
        double offset[3];
        for (int axis = 0; axis < 3; axis++)
            offset[axis] = batch->position[axis][i] - map->centre[axis];
        const double x = dot(offset, map->axes[0]), y = dot(offset, map->axes[1]);
        const double g = g_at(map, x, y), stretch = 1 / g;
        places[0][i] = x * stretch;
        places[1][i] = y * stretch;
        scales[i] = batch->scale[i] * sqrt(g * map->middle_g);
    }
    return aidw_box_around(places, 2, run.first, run.count);
}

void aidw_flat_map_sources(const aidw_flat_map *map, const double origin[2], aidw_sources *sources)
{
    const double step = 1 / sources->unit, per_middle_g = 1 / map->middle_g;
    float *rows[AIDW_SOURCE_ROWS];
    for (int row = 0; row < AIDW_SOURCE_ROWS; row++)
        rows[row] = (float *)sources->rows[row];
    for (uint32_t i = 0; i < sources->count; i++) {
        double offset[3];
        for (int axis = 0; axis < 3; axis++)
            offset[axis] =
                ((double)rows[AIDW_ROW_POSITION + axis][i] + rows[AIDW_ROW_RESIDUAL + axis][i]) *
                    step +
                (sources->origin[axis] - map->centre[axis]);
        const double flat[2] = {dot(offset, map->axes[0]), dot(offset, map->axes[1])};
        const double g = g_at(map, flat[0], flat[1]), stretch = 1 / g;
        const double factor = 1 - 0.5 * map->middle_alpha * (g * per_middle_g - 1);
        for (int axis = 0; axis < 2; axis++) {
            const double place = (flat[axis] * stretch - origin[axis]) * sources->unit;
            /* gcc 12's vectoriser would drop the rounding. */
            const volatile float rounded = (float)place;
            rows[AIDW_ROW_POSITION + axis][i] = rounded;
            rows[AIDW_ROW_RESIDUAL + axis][i] = (float)(place - rounded);
            rows[AIDW_ROW_COUNT + axis][i] = (float)(rows[AIDW_ROW_COUNT + axis][i] * factor);
        }
    }
}
