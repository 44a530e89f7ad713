/*
 * ST_AIDWAlign. The result is the bounds and two points, at the corners of the grown envelope.
 * Points mask nothing, so it selects the same places as the bounds do.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"

#include "pg/call.h"
#include "pg/input/shapes.h"

/* Beyond so many cells from the origin, float8 cannot tell a cell's edge from its middle. */
#define FARTHEST_CELL 1e14

/* 0.3 is a multiple of 0.1: what is left over within a coordinate's own rounding does not count. */
static double outer_multiple(double coordinate, double cell_size, bool is_high)
{
    const double cells = coordinate / cell_size;
    if (!(fabs(cells) < FARTHEST_CELL))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("cell_size %g is too small for a coordinate of %g", cell_size, coordinate),
                errhint("cell_size is in the units of the coordinates."));
    const bool is_whole = fabs(cells - round(cells)) <= 2 * DBL_EPSILON * fabs(cells);
    return (is_whole ? round(cells) : is_high ? ceil(cells) : floor(cells)) * cell_size + 0.0;
}

static Datum collect(Datum first, Datum second)
{
    return OidFunctionCall2(
        aidw_postgis_function("st_collect", 2, (Oid[]){AIDW_GEOMETRY_TYPE, AIDW_GEOMETRY_TYPE}),
        first, second);
}

/* A collection's members must all have the same dimensions. */
static Datum corner_like(const aidw_shape *bounds, double x, double y)
{
    const uint8_t flags = ((const uint8_t *)VARDATA(DatumGetPointer(bounds->value)))[3];
    const bool has_z = flags & AIDW_HAS_Z, has_m = flags & AIDW_HAS_M;
    const Oid maker =
        aidw_postgis_function(has_m && !has_z ? "st_makepointm" : "st_makepoint", 2 + has_z + has_m,
                              (Oid[]){FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID});
    const Datum numbers[] = {Float8GetDatum(x), Float8GetDatum(y),
                             Float8GetDatum(has_z ? bounds->outline.envelope.low[2] : 0),
                             Float8GetDatum(0)};
    const Datum point =
        has_z && has_m   ? OidFunctionCall4(maker, numbers[0], numbers[1], numbers[2], numbers[3])
        : has_z || has_m ? OidFunctionCall3(maker, numbers[0], numbers[1], numbers[2])
                         : OidFunctionCall2(maker, numbers[0], numbers[1]);
    return OidFunctionCall2(
        aidw_postgis_function("st_setsrid", 2, (Oid[]){AIDW_GEOMETRY_TYPE, INT4OID}), point,
        Int32GetDatum(bounds->frame.srid));
}

PG_FUNCTION_INFO_V1(aidw_align);
Datum aidw_align(PG_FUNCTION_ARGS)
{
    const double cell_size = PG_GETARG_FLOAT8(1);
    aidw_error error = {.status = AIDW_OK};
    if (!aidw_check_cell_size(cell_size, &error))
        aidw_raise(&error);
    const aidw_shape bounds = aidw_read_shape(PG_GETARG_DATUM(0), "bounds");
    const aidw_box *box = &bounds.outline.envelope;
    if (bounds.outline.path_count == 0)
        return bounds.value;
    double low[2], high[2];
    bool is_aligned = true;
    for (int axis = 0; axis < 2; axis++) {
        low[axis] = outer_multiple(box->low[axis], cell_size, false);
        high[axis] = outer_multiple(box->high[axis], cell_size, true);
        is_aligned &= low[axis] == box->low[axis] && high[axis] == box->high[axis];
    }
    return is_aligned ? bounds.value
                      : collect(bounds.value, collect(corner_like(&bounds, low[0], low[1]),
                                                      corner_like(&bounds, high[0], high[1])));
}
