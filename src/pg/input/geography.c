#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "pg/input/geography.h"
#include "pg/input/poles.h"

#define GREAT_CIRCLE_STEP 2000.0 /* metres */
#define BOX_VERTICES 5

static bool is_at_pole(const double vertex[2])
{
    return fabs(vertex[1]) == 90;
}

/* The longitude of a lone vertex at a pole means nothing, and must not say which way a ring turns.
 */
static void straighten_at_poles(aidw_path *ring)
{
    const uint32_t edges = ring->count - 1;
    for (uint32_t i = 0; i < edges; i++) {
        const double *before = ring->vertices[(i + edges - 1) % edges];
        if (is_at_pole(ring->vertices[i]) && !is_at_pole(before) &&
            !is_at_pole(ring->vertices[i + 1]))
            ring->vertices[i][0] = before[0];
    }
    ring->vertices[edges][0] = ring->vertices[0][0];
}

/* Adds whole turns to the longitudes, so that each is within 180 degrees of the one before. */
static void unwrap(aidw_path *path)
{
    if (aidw_is_ring(path))
        straighten_at_poles(path);
    for (uint32_t i = 1; i < path->count; i++) {
        CHECK_FOR_INTERRUPTS();
        path->vertices[i][0] +=
            360 * round((path->vertices[i - 1][0] - path->vertices[i][0]) / 360);
    }
    if (aidw_is_ring(path) && !aidw_is_polar(path))
        aidw_orient_ring(path);
}

/*
 * Moves a path by whole turns, so that its middle comes nearest to a longitude. Returns its middle.
 */
static double turn_towards(aidw_path *path, double longitude)
{
    const aidw_box box = aidw_box_of_path(path);
    const double shift = 360 * round((longitude - aidw_box_centre(&box, 0)) / 360);
    for (uint32_t i = 0; i < path->count; i++)
        path->vertices[i][0] += shift;
    return aidw_box_centre(&box, 0) + shift;
}

/* Gathers the paths round a longitude, and each hole round its shell. */
static void turn_all_towards(aidw_outline *outline, double longitude)
{
    double shell = 0;
    for (aidw_path *path = outline->paths; path < outline->paths + outline->path_count; path++) {
        const double middle = turn_towards(path, path->kind == AIDW_HOLE ? shell : longitude);
        shell = path->kind == AIDW_SHELL ? middle : shell;
    }
}

/* Returns the middle of the first path that runs across the antimeridian, east of 0; or else 0. */
static double find_centre(aidw_outline *outline)
{
    for (aidw_path *path = outline->paths; path < outline->paths + outline->path_count; path++) {
        turn_towards(path, 0);
        if (aidw_crosses_antimeridian(path))
            return turn_towards(path, 180);
    }
    return 0;
}

static void measure_envelope(aidw_outline *outline)
{
    for (int axis = 0; axis < 2; axis++) {
        outline->envelope.low[axis] = INFINITY;
        outline->envelope.high[axis] = -INFINITY;
    }
    for (size_t i = 0; i < outline->path_count; i++) {
        const aidw_box box = aidw_box_of_path(&outline->paths[i]);
        aidw_box_merge(&outline->envelope, &box);
    }
}

/* As a great circle, the edge of a box from -180 to 180 has no length. */
static bool is_box_round_the_earth(const aidw_outline *outline)
{
    bool is_box = outline->path_count == 1 && outline->vertex_count == BOX_VERTICES;
    for (int i = 0; is_box && i < BOX_VERTICES; i++)
        is_box = fabs(outline->paths->vertices[i][0]) == 180;
    return is_box;
}

aidw_outline aidw_flatten_geography(const aidw_shape *shape, const char *argument)
{
    if (is_box_round_the_earth(&shape->outline))
        return shape->outline;
    const Oid segmentize =
        aidw_postgis_function("st_segmentize", 2, (Oid[]){AIDW_GEOGRAPHY_TYPE, FLOAT8OID});
    aidw_outline flat =
        aidw_read_shape(
            OidFunctionCall2(segmentize, shape->value, Float8GetDatum(GREAT_CIRCLE_STEP)), argument)
            .outline;
    bool has_polar_ring = false;
    for (size_t i = 0; i < flat.path_count; i++) {
        unwrap(&flat.paths[i]);
        has_polar_ring |= aidw_is_polar(&flat.paths[i]);
    }
    turn_all_towards(&flat, has_polar_ring ? 0 : find_centre(&flat));
    if (has_polar_ring)
        flat = aidw_cut_at_antimeridian(&flat);
    measure_envelope(&flat);
    return flat;
}
