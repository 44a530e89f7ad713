#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#include "pg/postgis.h"

#define SEGMENTS_PER_QUADRANT 256

static const char *type_name(bool geodetic)
{
    return geodetic ? "geography" : "geometry";
}

void aidw_raise_mixed_frames(const char *name, aidw_frame frame, const char *other_name,
                             aidw_frame other)
{
    if (frame.geodetic != other.geodetic)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s is %s, but %s is %s", name, type_name(frame.geodetic), other_name,
                       type_name(other.geodetic)),
                errhint("Cast it with ::%s.", type_name(other.geodetic)));
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("%s has SRID %d, but %s has SRID %d", name, frame.srid, other_name, other.srid),
            frame.srid == 0 || other.srid == 0
                ? errhint("Name the missing SRID with ST_SetSRID.")
                : errhint("Bring them to one SRID with ST_Transform."));
    pg_unreachable();
}

static Oid postgis_schema(void)
{
    ScanKeyData name;
    ScanKeyInit(&name, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
                CStringGetDatum("postgis"));
    Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
    SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &name);
    HeapTuple tuple = systable_getnext(scan);
    Oid schema = tuple ? ((Form_pg_extension)GETSTRUCT(tuple))->extnamespace : InvalidOid;
    systable_endscan(scan);
    table_close(extensions, AccessShareLock);
    return schema;
}

static Oid existing(Oid object, const char *name)
{
    if (!OidIsValid(object))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("PostGIS's %s was not found", name));
    return object;
}

static Oid spatial_type(bool geodetic)
{
    return existing(GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid,
                                    CStringGetDatum(type_name(geodetic)),
                                    ObjectIdGetDatum(postgis_schema())),
                    type_name(geodetic));
}

bool aidw_argument_is_text(FunctionCallInfo fcinfo, int number)
{
    Oid *types;
    int count;
    get_func_signature(fcinfo->flinfo->fn_oid, &types, &count);
    return types[number] == TEXTOID;
}

void aidw_find_spatial_input(bool geodetic, FmgrInfo *input, MemoryContext memory)
{
    Oid function, parameter;
    getTypeInputInfo(spatial_type(geodetic), &function, &parameter);
    fmgr_info_cxt(function, input, memory);
}

Datum aidw_parse_spatial(FmgrInfo *input, Datum literal)
{
    return InputFunctionCall(input, TextDatumGetCString(literal), InvalidOid, -1);
}

void aidw_walk_spatial(Datum value, bool geodetic, aidw_part_visitor *visit, void *state)
{
    Oid send;
    bool is_varlena;
    getTypeBinaryOutputInfo(spatial_type(geodetic), &send, &is_varlena);
    bytea *wkb = OidSendFunctionCall(send, value);
    if (!aidw_wkb_walk((const uint8_t *)VARDATA(wkb), VARSIZE(wkb) - VARHDRSZ, visit, state))
        ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                errmsg("a %s could not be read", type_name(geodetic)));
    pfree(wkb);
}

Datum aidw_curves_to_lines(Datum geometry)
{
    const Oid types[] = {spatial_type(false), FLOAT8OID, INT4OID, INT4OID};
    Oid function =
        GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum("st_curvetoline"),
                        PointerGetDatum(buildoidvector(types, lengthof(types))),
                        ObjectIdGetDatum(postgis_schema()));
    return OidFunctionCall4(existing(function, "ST_CurveToLine"), geometry,
                            Float8GetDatum(SEGMENTS_PER_QUADRANT), Int32GetDatum(0),
                            Int32GetDatum(0));
}

Datum aidw_point_datum(int32 srid, double x, double y)
{
    bytea *point = palloc(VARHDRSZ + AIDW_POINT_BYTES);
    SET_VARSIZE(point, VARHDRSZ + AIDW_POINT_BYTES);
    aidw_write_point(srid, x, y, (uint8_t *)VARDATA(point));
    return PointerGetDatum(point);
}
