#include "postgres.h"

#include "miscadmin.h"

#include "pg/input/points.h"

typedef struct checked_visit {
    aidw_origin origin;
    const aidw_frame *frame;
    aidw_point_visitor *visit;
    void *state;
} checked_visit;

typedef struct single_point {
    int64 count;
    aidw_point *point;
} single_point;

const char *aidw_origin_name(aidw_origin origin)
{
    if (origin.kind == AIDW_WHOLE)
        return origin.argument;
    if (origin.kind == AIDW_ELEMENT)
        return psprintf("%s[" INT64_FORMAT "]", origin.argument, origin.position);
    return psprintf("%s in row " INT64_FORMAT, origin.argument, origin.position);
}

void aidw_check_coordinates(const double xy[2], aidw_origin origin)
{
    if (!aidw_coordinate_is_valid(xy[0]) || !aidw_coordinate_is_valid(xy[1]))
        ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("%s has a coordinate that is %s: (%g, %g)", aidw_origin_name(origin),
                       isfinite(xy[0]) && isfinite(xy[1]) ? "beyond 1e100" : "not finite", xy[0],
                       xy[1]));
}

void aidw_raise_missing(char coordinate, aidw_origin origin)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("%s has no %c, which the model needs", aidw_origin_name(origin), coordinate),
            errhint("Give it one with %s.",
                    coordinate == 'Z' ? "ST_Force3D(geom, z)" : "ST_Force3DM(geom, m)"));
    pg_unreachable();
}

void aidw_check_z(const aidw_point *point, aidw_origin origin)
{
    if (!point->has_z)
        aidw_raise_missing('Z', origin);
    if (!aidw_has_valid_z(point))
        ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("%s has a Z that is %s: %g", aidw_origin_name(origin),
                       isfinite(point->z) ? "beyond 1e100" : "not finite", point->z));
}

static void visit_checked(void *state, const aidw_point *point)
{
    const checked_visit *next = state;
    CHECK_FOR_INTERRUPTS();
    if (point)
        aidw_check_coordinates(point->xy, next->origin);
    next->visit(next->state, point);
}

/* PostGIS has the functions that the hint names for geometry only. */
static void refuse_line_or_polygon(const checked_visit *visit)
{
    const char *geom = visit->frame->geodetic ? "geom::geometry" : "geom",
               *cast = visit->frame->geodetic ? "::geography" : "";
    const bool is_target = strncmp(visit->origin.argument, "target", strlen("target")) == 0;
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("%s is a line or a polygon, not a point", aidw_origin_name(visit->origin)),
            is_target ? errhint("Use ST_AIDWAverage(model, geom) for the mean over it, or "
                                "ST_PointOnSurface(%s)%s for one point on it.",
                                geom, cast)
                      : errhint("Use ST_Points(%s)%s for all its vertices, as for contour lines, "
                                "or ST_PointOnSurface(%s)%s for one point on it.",
                                geom, cast, geom, cast));
}

static void visit_part(void *state, const aidw_part *part)
{
    if (part->kind != AIDW_POINT)
        refuse_line_or_polygon(state);
    const aidw_point point = aidw_part_vertex(part, 0);
    visit_checked(state, part->count > 0 ? &point : NULL);
}

void aidw_visit_points(Datum value, aidw_origin origin, aidw_frame *frame,
                       aidw_point_visitor *visit, void *state)
{
    struct varlena *whole = PG_DETOAST_DATUM_PACKED(value);
    const uint8_t *bytes = (const uint8_t *)VARDATA_ANY(whole);
    checked_visit next = {origin, frame, visit, state};
    *frame = aidw_frame_of(bytes);
    if (!aidw_read_points(bytes, VARSIZE_ANY_EXHDR(whole), visit_checked, &next))
        aidw_walk_spatial(PointerGetDatum(whole), frame->geodetic, visit_part, &next);
    if ((Pointer)whole != DatumGetPointer(value))
        pfree(whole);
}

static void keep_point(void *state, const aidw_point *point)
{
    single_point *found = state;
    if (point && found->count++ == 0)
        *found->point = *point;
}

bool aidw_read_one_point(Datum value, aidw_origin origin, aidw_frame *frame, aidw_point *point)
{
    if (aidw_plain_point(value, point, frame))
        return true;
    single_point found = {0, point};
    aidw_visit_points(value, origin, frame, keep_point, &found);
    if (found.count > 1)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s has " INT64_FORMAT " points, and a target is one point",
                       aidw_origin_name(origin), found.count),
                errhint("Split it with ST_DumpPoints."));
    return found.count > 0;
}

aidw_elements aidw_elements_of(ArrayType *array, const char *argument)
{
    if (ARR_NDIM(array) > 1)
        ereport(ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                errmsg("%s must have one dimension, not %d", argument, ARR_NDIM(array)));
    if (ARR_NDIM(array) == 0)
        return (aidw_elements){0};
    return (aidw_elements){ARR_NULLBITMAP(array), ARR_DATA_PTR(array), ARR_DIMS(array)[0],
                           ARR_LBOUND(array)[0]};
}

double aidw_checked_gap(double gap)
{
    if (!(gap >= 0 && gap <= AIDW_MAX_COORDINATE))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("gap must be 0 or more, and finite, not %g", gap));
    return gap;
}
