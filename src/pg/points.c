#include "postgres.h"

#include "miscadmin.h"

#include "pg/points.h"

typedef struct checked_visit {
    aidw_origin origin;
    aidw_point_visitor *visit;
    void *state;
} checked_visit;

typedef struct lone_point {
    int64 count;
    double *xy;
} lone_point;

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

static void visit_checked(void *state, const double *xy)
{
    const checked_visit *next = state;
    CHECK_FOR_INTERRUPTS();
    if (xy)
        aidw_check_coordinates(xy, next->origin);
    next->visit(next->state, xy);
}

static void visit_part(void *state, const aidw_part *part)
{
    if (part->kind != AIDW_POINT)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s is a line or a polygon, not a point",
                       aidw_origin_name(((const checked_visit *)state)->origin)),
                errhint("Use ST_PointOnSurface for one point on it, or ST_DumpPoints for its "
                        "vertices."));
    double xy[2];
    aidw_part_vertex(part, 0, xy);
    visit_checked(state, part->count > 0 ? xy : NULL);
}

void aidw_visit_points(Datum value, aidw_origin origin, aidw_frame *frame,
                       aidw_point_visitor *visit, void *state)
{
    struct varlena *whole = PG_DETOAST_DATUM_PACKED(value);
    const uint8_t *bytes = (const uint8_t *)VARDATA_ANY(whole);
    checked_visit next = {origin, visit, state};
    *frame = aidw_frame_of(bytes);
    if (!aidw_read_points(bytes, VARSIZE_ANY_EXHDR(whole), visit_checked, &next))
        aidw_walk_spatial(PointerGetDatum(whole), frame->geodetic, visit_part, &next);
    if ((Pointer)whole != DatumGetPointer(value))
        pfree(whole);
}

static void keep_point(void *state, const double *xy)
{
    lone_point *found = state;
    if (xy && found->count++ == 0)
        memcpy(found->xy, xy, 2 * sizeof *xy);
}

bool aidw_read_target(Datum value, aidw_origin origin, aidw_frame model, double xy[2])
{
    aidw_frame frame;
    if (!aidw_plain_point(value, xy, &frame)) {
        lone_point found = {0, xy};
        aidw_visit_points(value, origin, &frame, keep_point, &found);
        if (found.count > 1)
            ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("%s has " INT64_FORMAT " points, and a target is one point",
                           aidw_origin_name(origin), found.count),
                    errhint("Split it with ST_DumpPoints."));
        if (found.count == 0)
            return false;
    }
    if (!aidw_same_frame(frame, model))
        aidw_raise_mixed_frames(aidw_origin_name(origin), frame, "the model", model);
    return true;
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
