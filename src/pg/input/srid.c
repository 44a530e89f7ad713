#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/call.h"
#include "pg/input/postgis.h"
#include "pg/input/srid.h"

#define WGS84_SRID 4326
#define SRID_COLUMN 1
#define SAME_LENGTH 1e-3 /* metres in a quarter of a circle: GRS 80 is WGS 84 */

static bool column_has(Relation table, HeapTuple row, const char *column, const char *words,
                       bool at_start)
{
    const AttrNumber number = get_attnum(RelationGetRelid(table), column);
    bool is_null = true;
    const Datum value = number > 0 && get_atttype(RelationGetRelid(table), number) == VARCHAROID
                            ? heap_getattr(row, number, RelationGetDescr(table), &is_null)
                            : 0;
    if (is_null)
        return false;
    const char *content = TextDatumGetCString(value), *found = strstr(content, words);
    return found && (!at_start || found == content);
}

/* Not through SQL: it is only for advice, which must not fail for want of a privilege. */
static bool look_up_degrees(int32 srid)
{
    const Oid id = get_relname_relid("spatial_ref_sys", aidw_postgis_schema());
    if (!OidIsValid(id) || get_rel_relkind(id) != RELKIND_RELATION ||
        get_atttype(id, SRID_COLUMN) != INT4OID)
        return false;
    Relation table = table_open(id, AccessShareLock);
#if PG_VERSION_NUM >= 180000
    const Oid index = RelationGetPrimaryKeyIndex(table, true);
#else
    const Oid index = RelationGetPrimaryKeyIndex(table);
#endif
    ScanKeyData key;
    ScanKeyInit(&key, SRID_COLUMN, BTEqualStrategyNumber, F_INT4EQ, Int32GetDatum(srid));
    SysScanDesc scan = systable_beginscan(table, index, OidIsValid(index), NULL, 1, &key);
    HeapTuple row = systable_getnext(scan);
    const bool in_degrees = row && (column_has(table, row, "proj4text", "+proj=longlat", false) ||
                                    column_has(table, row, "srtext", "GEOGC", true));
    systable_endscan(scan);
    table_close(table, AccessShareLock);
    return in_degrees;
}

bool aidw_srid_is_in_degrees(int32 srid)
{
    static struct {
        uint64 statement;
        int32 srid;
        bool in_degrees;
    } last;
    if (srid == 0 || srid == WGS84_SRID)
        return srid != 0;
    if (last.statement != aidw_statement_number() || last.srid != srid)
        last.in_degrees = look_up_degrees(srid);
    last.statement = aidw_statement_number();
    last.srid = srid;
    return last.in_degrees;
}

static double distance_from_origin(int32 srid, double longitude, double latitude)
{
    const Oid cast = aidw_postgis_function("geography", 1, (Oid[]){AIDW_GEOMETRY_TYPE});
    const Oid distance = aidw_postgis_function(
        "st_distance", 3, (Oid[]){AIDW_GEOGRAPHY_TYPE, AIDW_GEOGRAPHY_TYPE, BOOLOID});
    return DatumGetFloat8(OidFunctionCall3(
        distance, OidFunctionCall1(cast, aidw_point_datum(srid, 0, 0)),
        OidFunctionCall1(cast, aidw_point_datum(srid, longitude, latitude)), BoolGetDatum(true)));
}

/* A quarter of a meridian over a quarter of the equator, by Helmert's series. */
static double meridian_ratio(double flattening)
{
    const double n = flattening / (2 - flattening), n2 = n * n;
    return (1 + n2 * (1.0 / 4 + n2 * (1.0 / 64 + n2 * (1.0 / 256 + n2 * 25 / 16384)))) / (1 + n);
}

/* PostGIS names no ellipsoid to SQL, so it is asked to measure one. Then the two must agree. */
static aidw_ellipsoid measure_ellipsoid(int32 srid)
{
    const double equator = distance_from_origin(srid, 90, 0),
                 meridian = distance_from_origin(srid, 0, 90);
    const aidw_ellipsoid usual = aidw_wgs84();
    if (fabs(equator - usual.radius * AIDW_PI / 2) < SAME_LENGTH &&
        fabs(meridian - equator * meridian_ratio(usual.flattening)) < SAME_LENGTH)
        return usual;
    double flattening = 0;
    for (int step = 0; step < 30; step++)
        flattening += 2 * (meridian_ratio(flattening) - meridian / equator);
    /* Rounded, so that a model does not depend on the last bits of one build of PROJ. */
    const aidw_ellipsoid shape = {round(equator * 2 / AIDW_PI * 1e5) / 1e5,
                                  round(flattening * 1e12) / 1e12 + 0.0};
    if (!aidw_ellipsoid_is_valid(shape))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("the ellipsoid of SRID %d is too far from a planet's shape", srid),
                errhint("Project the points with ST_Transform."));
    return shape;
}

aidw_ellipsoid aidw_srid_ellipsoid(int32 srid)
{
    static struct {
        uint64 statement;
        int32 srid;
        aidw_ellipsoid shape;
    } last;
    if (srid == 0 || srid == WGS84_SRID)
        return aidw_wgs84();
    if (last.statement != aidw_statement_number() || last.srid != srid)
        last.shape = measure_ellipsoid(srid);
    last.statement = aidw_statement_number();
    last.srid = srid;
    return last.shape;
}
