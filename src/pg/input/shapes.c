#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/call.h"
#include "pg/input/points.h"
#include "pg/input/shapes.h"
#include "pg/settings.h"

#define SEGMENTS_PER_QUADRANT 256
#define GREAT_CIRCLE_STEP 2000.0 /* metres */
#define BOX_VERTICES 5
#define POLAR_VERTICES 3 /* that a ring round a pole needs more */

/* A value is read twice: for its size, and then for its vertices. */
typedef struct shape_reader {
    const char *argument;
    aidw_outline *outline;
    double (*next)[2];
    bool curved;
} shape_reader;

static void *allocate(size_t count, size_t size)
{
    aidw_context budget = {.memory_limit = (size_t)aidw_setting.max_memory_kb * 1024};
    if (!aidw_reserve(&budget, count * size))
        aidw_raise(&budget.error);
    return palloc_extended(count * size, MCXT_ALLOC_HUGE);
}

static void measure_part(void *state, const aidw_part *part)
{
    shape_reader *reader = state;
    reader->curved |= part->curved;
    reader->outline->path_count += part->count > 0;
    reader->outline->vertex_count += part->count + 1 + POLAR_VERTICES;
}

static void orient(aidw_path *ring)
{
    if ((aidw_ring_area(ring) < 0) != (ring->kind == AIDW_SHELL))
        return;
    for (uint32_t i = 0, j = ring->count - 1; i < j; i++, j--)
        for (int axis = 0; axis < 2; axis++) {
            const double held = ring->vertices[i][axis];
            ring->vertices[i][axis] = ring->vertices[j][axis];
            ring->vertices[j][axis] = held;
        }
}

static void append_vertex(aidw_path *path, double x, double y)
{
    path->vertices[path->count][0] = x;
    path->vertices[path->count++][1] = y;
}

static void add_part(void *state, const aidw_part *part)
{
    shape_reader *reader = state;
    aidw_outline *outline = reader->outline;
    if (part->count == 0)
        return;
    aidw_path *path = &outline->paths[outline->path_count++];
    *path = (aidw_path){part->kind, 0, reader->next};
    for (uint32_t vertex = 0; vertex < part->count; vertex++) {
        CHECK_FOR_INTERRUPTS();
        const aidw_point point = aidw_part_vertex(part, vertex);
        aidw_check_coordinates(point.xy, (aidw_origin){reader->argument, AIDW_WHOLE, 0});
        append_vertex(path, point.xy[0], point.xy[1]);
        for (int axis = 0; axis < 3; axis++)
            aidw_box_extend(&outline->envelope, axis, axis < 2 ? point.xy[axis] : point.z);
    }
    const double *first = path->vertices[0], *last = path->vertices[path->count - 1];
    if (aidw_is_ring(path) && (first[0] != last[0] || first[1] != last[1]))
        append_vertex(path, first[0], first[1]);
    if (aidw_is_ring(path))
        orient(path);
    outline->has_z = part->has_z;
    outline->vertex_count += path->count;
    reader->next += path->count + POLAR_VERTICES;
}

/* ST_CurveToLine fails on an empty member, so those are taken out first. */
static Datum without_curves(Datum geometry)
{
    bytea *wkb = aidw_wkb_of(geometry, false);
    const size_t length =
        aidw_wkb_drop_empty_members((uint8_t *)VARDATA(wkb), VARSIZE(wkb) - VARHDRSZ);
    if (length > 0) {
        SET_VARSIZE(wkb, VARHDRSZ + length);
        geometry = aidw_geometry_from_wkb(wkb);
    }
    const Oid to_lines = aidw_postgis_function(
        "st_curvetoline", 4, (Oid[]){AIDW_GEOMETRY_TYPE, FLOAT8OID, INT4OID, INT4OID});
    return OidFunctionCall4(to_lines, geometry, Float8GetDatum(SEGMENTS_PER_QUADRANT),
                            Int32GetDatum(0), Int32GetDatum(0));
}

aidw_shape aidw_read_shape(Datum value, const char *argument)
{
    aidw_shape shape = {.value = PointerGetDatum(PG_DETOAST_DATUM(value))};
    shape.frame = aidw_frame_of((const uint8_t *)VARDATA(DatumGetPointer(shape.value)));
    shape_reader reader = {.argument = argument, .outline = &shape.outline};
    /* A type that is newer than aidw, such as NURBSCURVE, is taken for a curve. */
    if (!aidw_try_to_walk(shape.value, shape.frame.geodetic, measure_part, &reader) ||
        reader.curved) {
        shape.value = PointerGetDatum(PG_DETOAST_DATUM(without_curves(shape.value)));
        shape.outline = (aidw_outline){0};
        aidw_walk_spatial(shape.value, shape.frame.geodetic, measure_part, &reader);
    }
    reader.next = allocate(shape.outline.vertex_count, sizeof *reader.next);
    shape.outline = (aidw_outline){.paths = allocate(shape.outline.path_count, sizeof(aidw_path)),
                                   .envelope = aidw_empty_box()};
    aidw_walk_spatial(shape.value, shape.frame.geodetic, add_part, &reader);
    return shape;
}

double aidw_level_of(const aidw_shape *shape, const char *argument)
{
    const aidw_box *envelope = &shape->outline.envelope;
    if (!shape->outline.has_z || envelope->low[2] < envelope->high[2])
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s has %s Z, and the model needs one", argument,
                       shape->outline.has_z ? "more than one" : "no"),
                errhint("For one level, use ST_Force3D(ST_Force2D(%s), z). To follow the ground, "
                        "give ST_AIDWRaster a raster of elevations as its template.",
                        argument));
    aidw_check_z(&(aidw_point){.z = envelope->low[2], .has_z = true},
                 (aidw_origin){argument, AIDW_WHOLE, 0});
    return envelope->low[2];
}

aidw_region aidw_region_of(const aidw_outline *outline)
{
    aidw_region region = {outline->envelope, allocate(outline->vertex_count, sizeof(aidw_edge)), 0};
    for (const aidw_path *path = outline->paths; path < outline->paths + outline->path_count;
         path++)
        for (uint32_t i = 0; aidw_is_ring(path) && i + 1 < path->count; i++) {
            CHECK_FOR_INTERRUPTS();
            memcpy(&region.edges[region.edge_count++], path->vertices + i, sizeof(aidw_edge));
        }
    return region;
}

static void unwrap(aidw_path *path, double longitude)
{
    for (uint32_t i = 0; i < path->count; i++) {
        CHECK_FOR_INTERRUPTS();
        longitude = path->vertices[i][0] += 360 * round((longitude - path->vertices[i][0]) / 360);
    }
    if (!aidw_is_ring(path))
        return;
    const double *first = path->vertices[0], pole = copysign(90, first[1]);
    if (fabs(longitude - first[0]) > 180) {
        append_vertex(path, longitude, pole);
        append_vertex(path, first[0], pole);
        append_vertex(path, first[0], first[1]);
    }
    orient(path);
}

static aidw_box box_of_path(const aidw_path *path)
{
    aidw_box box = aidw_empty_box();
    for (uint32_t i = 0; i < path->count; i++)
        for (int axis = 0; axis < 2; axis++)
            aidw_box_extend(&box, axis, path->vertices[i][axis]);
    return box;
}

/*
 * Moves a path by whole turns, so that its middle comes nearest to a longitude. Returns its middle.
 */
static double turn_towards(aidw_path *path, double longitude)
{
    const aidw_box box = box_of_path(path);
    const double shift = 360 * round((longitude - aidw_box_centre(&box, 0)) / 360);
    for (uint32_t i = 0; i < path->count; i++)
        path->vertices[i][0] += shift;
    return aidw_box_centre(&box, 0) + shift;
}

/*
 * Longitudes stay within 180 degrees of 0, unless a path runs across the antimeridian. Then all
 * gather round that path, east of 0.
 */
static void unwrap_all(aidw_outline *outline)
{
    aidw_path *const end = outline->paths + outline->path_count;
    double centre = NAN, shell = 0;
    for (aidw_path *path = outline->paths; path < end; path++) {
        outline->vertex_count -= path->count;
        unwrap(path, path->vertices[0][0]);
        outline->vertex_count += path->count;
        turn_towards(path, 0);
        const aidw_box box = box_of_path(path);
        if (isnan(centre) && (box.low[0] < -180 || box.high[0] > 180))
            centre = turn_towards(path, 180);
    }
    for (int axis = 0; axis < 2; axis++) {
        outline->envelope.low[axis] = INFINITY;
        outline->envelope.high[axis] = -INFINITY;
    }
    for (aidw_path *path = outline->paths; path < end; path++) {
        const double middle = turn_towards(path, path->kind == AIDW_HOLE ? shell
                                                 : isnan(centre)         ? 0
                                                                         : centre);
        shell = path->kind == AIDW_SHELL ? middle : shell;
        const aidw_box box = box_of_path(path);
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

aidw_shape aidw_flatten_geography(const aidw_shape *shape, const char *argument)
{
    if (is_box_round_the_earth(&shape->outline))
        return *shape;
    const Oid segmentize =
        aidw_postgis_function("st_segmentize", 2, (Oid[]){AIDW_GEOGRAPHY_TYPE, FLOAT8OID});
    aidw_shape flat = aidw_read_shape(
        OidFunctionCall2(segmentize, shape->value, Float8GetDatum(GREAT_CIRCLE_STEP)), argument);
    unwrap_all(&flat.outline);
    return flat;
}
