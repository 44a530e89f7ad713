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

#include "pg/input/postgis.h"

static const char *type_name(bool geodetic)
{
    return geodetic ? "geography" : "geometry";
}

/* How a value in one frame is brought into another, in a single step that works. */
static const char *conversion_hint(aidw_frame from, aidw_frame to)
{
    const char *as_geometry = from.geodetic ? "geom::geometry" : "geom",
               *cast = to.geodetic ? "::geography" : "";
    if (from.srid == to.srid)
        return psprintf("Cast it with ::%s.", type_name(to.geodetic));
    if (to.srid == 0)
        return psprintf("Name the samples' missing SRID with ST_SetSRID, and move this value "
                        "into that SRID with ST_Transform(%s, srid).",
                        as_geometry);
    if (from.srid == 0)
        return psprintf(
            "If its coordinates are in SRID %d, use ST_SetSRID(geom, %d)%s. If not, use "
            "ST_Transform(ST_SetSRID(geom, srid), %d)%s with their own SRID.",
            to.srid, to.srid, cast, to.srid, cast);
    return psprintf("Use ST_Transform(%s, %d)%s.", as_geometry, to.srid, cast);
}

void aidw_raise_mixed_frames(const char *name, aidw_frame frame, const char *other_name,
                             aidw_frame other)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            frame.geodetic != other.geodetic
                ? errmsg("%s is %s, but %s is %s", name, type_name(frame.geodetic), other_name,
                         type_name(other.geodetic))
                : errmsg("%s has SRID %d, but %s has SRID %d", name, frame.srid, other_name,
                         other.srid),
            errhint("%s", conversion_hint(frame, other)));
    pg_unreachable();
}

Oid aidw_postgis_schema(void)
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

static Oid type_named(const char *name)
{
    return existing(GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
                                    ObjectIdGetDatum(aidw_postgis_schema())),
                    name);
}

static Oid spatial_type(bool geodetic)
{
    return type_named(type_name(geodetic));
}

Oid aidw_find_postgis_function(const char *name, int count, const Oid *types)
{
    static const char *const names[] = {[AIDW_GEOMETRY_TYPE] = "geometry",
                                        [AIDW_GEOGRAPHY_TYPE] = "geography",
                                        [AIDW_BOX2D_TYPE] = "box2d"};
    oidvector *resolved = buildoidvector(types, count);
    for (int i = 0; i < count; i++)
        resolved->values[i] = types[i] < lengthof(names) ? type_named(names[types[i]]) : types[i];
    return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                           PointerGetDatum(resolved), ObjectIdGetDatum(aidw_postgis_schema()));
}

Oid aidw_postgis_function(const char *name, int count, const Oid *types)
{
    return existing(aidw_find_postgis_function(name, count, types), name);
}

Datum aidw_call_on_geometry(const char *name, Datum geometry)
{
    return OidFunctionCall1(aidw_postgis_function(name, 1, (Oid[]){AIDW_GEOMETRY_TYPE}), geometry);
}

/* What ST_Extent prints, which is no geometry to PostGIS. */
static Datum parse_box(char *literal)
{
    Oid input, parameter;
    getTypeInputInfo(type_named("box2d"), &input, &parameter);
    return OidFunctionCall1(aidw_postgis_function("geometry", 1, (Oid[]){AIDW_BOX2D_TYPE}),
                            OidInputFunctionCall(input, literal, parameter, -1));
}

void aidw_prepare_reader(FunctionCallInfo fcinfo, int number, aidw_spatial_reader *reader)
{
    Oid *types;
    int count;
    get_func_signature(fcinfo->flinfo->fn_oid, &types, &count);
    reader->takes_text = types[number] == TEXTOID;
    reader->is_ready = true;
}

Datum aidw_spatial_value(FunctionCallInfo fcinfo, int number, Datum value, bool geodetic,
                         aidw_spatial_reader *reader)
{
    if (!aidw_argument_is_text(fcinfo, number, reader))
        return value;
    char *literal = TextDatumGetCString(value);
    if (pg_strncasecmp(literal, "BOX(", 4) == 0)
        return parse_box(literal);
    FmgrInfo *input = &reader->inputs[geodetic];
    if (!OidIsValid(input->fn_oid)) {
        Oid function, parameter;
        getTypeInputInfo(spatial_type(geodetic), &function, &parameter);
        fmgr_info_cxt(function, input, fcinfo->flinfo->fn_mcxt);
    }
    return InputFunctionCall(input, literal, InvalidOid, -1);
}

bytea *aidw_wkb_of(Datum value, bool geodetic)
{
    Oid send;
    bool is_varlena;
    getTypeBinaryOutputInfo(spatial_type(geodetic), &send, &is_varlena);
    return OidSendFunctionCall(send, value);
}

Datum aidw_geometry_from_wkb(const bytea *wkb)
{
    return OidFunctionCall1(aidw_postgis_function("st_geomfromewkb", 1, (Oid[]){BYTEAOID}),
                            PointerGetDatum(wkb));
}

bool aidw_try_to_walk(Datum value, bool geodetic, aidw_part_visitor *visit, void *state)
{
    bytea *wkb = aidw_wkb_of(value, geodetic);
    const bool is_known =
        aidw_wkb_walk((const uint8_t *)VARDATA(wkb), VARSIZE(wkb) - VARHDRSZ, visit, state);
    pfree(wkb);
    return is_known;
}

void aidw_walk_spatial(Datum value, bool geodetic, aidw_part_visitor *visit, void *state)
{
    if (!aidw_try_to_walk(value, geodetic, visit, state))
        ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                errmsg("a %s could not be read", type_name(geodetic)));
}

Datum aidw_vertices_datum(int32 srid, uint32_t type, bool has_z, const double *vertices,
                          uint32_t count)
{
    const size_t bytes = VARHDRSZ + AIDW_BEFORE_VERTICES + count * aidw_vertex_bytes(has_z, false);
    bytea *geometry = palloc(bytes);
    SET_VARSIZE(geometry, bytes);
    aidw_write_vertices(srid, type, has_z, vertices, count, (uint8_t *)VARDATA(geometry));
    return PointerGetDatum(geometry);
}
