#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/call.h"
#include "pg/input/points.h"
#include "pg/input/shapes.h"
#include "pg/settings.h"

#define SEGMENTS_PER_QUADRANT 256

/* A value is read twice: for its size, and then for its vertices. */
typedef struct shape_reader {
    const char *argument;
    aidw_outline *outline;
    double (*next)[2];
    bool curved;
} shape_reader;

void *aidw_shape_memory(size_t count, size_t size)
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
    reader->outline->vertex_count += part->count + 1; /* which may close a ring */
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
        aidw_append_vertex(path, point.xy[0], point.xy[1]);
        for (int axis = 0; axis < 3; axis++)
            aidw_box_extend(&outline->envelope, axis, axis < 2 ? point.xy[axis] : point.z);
    }
    const double *first = path->vertices[0], *last = path->vertices[path->count - 1];
    if (aidw_is_ring(path) && (first[0] != last[0] || first[1] != last[1]))
        aidw_append_vertex(path, first[0], first[1]);
    if (aidw_is_ring(path))
        aidw_orient_ring(path);
    outline->has_z = part->has_z;
    outline->vertex_count += path->count;
    reader->next += path->count;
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
    reader.next = aidw_shape_memory(shape.outline.vertex_count, sizeof *reader.next);
    shape.outline =
        (aidw_outline){.paths = aidw_shape_memory(shape.outline.path_count, sizeof(aidw_path)),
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
    aidw_region region = {outline->envelope,
                          aidw_shape_memory(outline->vertex_count, sizeof(aidw_edge)), 0};
    for (const aidw_path *path = outline->paths; path < outline->paths + outline->path_count;
         path++)
        for (uint32_t i = 0; aidw_is_ring(path) && i + 1 < path->count; i++) {
            CHECK_FOR_INTERRUPTS();
            memcpy(&region.edges[region.edge_count++], path->vertices + i, sizeof(aidw_edge));
        }
    return region;
}
