#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#include "pg/input/polygons.h"
#include "pg/input/shapes.h"

enum { WKB_LINE = 2, WKB_POLYGON = 3, WKB_MULTIPOLYGON = 6, WKB_COLLECTION = 7 };
#define FEWEST_RING_VERTICES 4

/* A ring that turns one way only, and goes right and left once each, cannot cross itself. */
static bool is_convex(const aidw_path *ring)
{
    const uint32_t edges = ring->count - 1;
    int reversals = 0;
    for (uint32_t i = 0, last = 0; i < edges; i++) {
        const double *a = ring->vertices[i], *b = ring->vertices[i + 1],
                     *c = ring->vertices[(i + 2) % edges];
        if ((b[0] - a[0]) * (c[1] - b[1]) <= (b[1] - a[1]) * (c[0] - b[0]))
            return false;
        const uint32_t way = b[0] > a[0] ? 1 : b[0] < a[0] ? 2 : last;
        reversals += last != 0 && way != last;
        last = way;
    }
    return reversals <= 2;
}

static void append_number(StringInfo wkb, uint32_t number)
{
    appendBinaryStringInfo(wkb, (const char *)&number, sizeof number);
}

static void append_type(StringInfo wkb, uint32_t type)
{
    appendStringInfoChar(wkb, 1); /* little-endian */
    append_number(wkb, type);
}

/* Returns where its count of members is, which starts at 0. */
static int start_member(StringInfo wkb, uint32_t type)
{
    append_type(wkb, type);
    append_number(wkb, 0);
    return wkb->len - (int)sizeof(uint32_t);
}

static void count_member(StringInfo wkb, int count_at)
{
    const uint32_t count = aidw_read_uint32((const uint8_t *)wkb->data + count_at) + 1;
    memcpy(wkb->data + count_at, &count, sizeof count);
}

/* PostGIS compares the ends of a ring by their bytes, so -0 becomes 0. */
static void append_vertices(StringInfo wkb, const aidw_path *path)
{
    append_number(wkb, path->count);
    for (uint32_t i = 0; i < path->count; i++) {
        const double xy[2] = {path->vertices[i][0] + 0.0, path->vertices[i][1] + 0.0};
        appendBinaryStringInfo(wkb, (const char *)xy, sizeof xy);
    }
}

/* An outline as one geometry, without its points and the paths that are too short for PostGIS. */
static Datum geometry_of(const aidw_outline *outline, uint32_t type, bool with_lines)
{
    StringInfoData wkb;
    initStringInfo(&wkb);
    appendStringInfoSpaces(&wkb, VARHDRSZ);
    const int members = start_member(&wkb, type);
    int rings = 0; /* 0 while the last shell is left out */
    for (const aidw_path *path = outline->paths; path < outline->paths + outline->path_count;
         path++) {
        CHECK_FOR_INTERRUPTS();
        if (with_lines && path->kind == AIDW_LINE && path->count > 1) {
            count_member(&wkb, members);
            append_type(&wkb, WKB_LINE);
            append_vertices(&wkb, path);
        }
        const bool is_kept = aidw_is_ring(path) && path->count >= FEWEST_RING_VERTICES;
        if (path->kind == AIDW_SHELL)
            rings = is_kept ? start_member(&wkb, WKB_POLYGON) : 0;
        if (!is_kept || rings == 0)
            continue;
        if (path->kind == AIDW_SHELL)
            count_member(&wkb, members);
        count_member(&wkb, rings);
        append_vertices(&wkb, path);
    }
    SET_VARSIZE(wkb.data, wkb.len);
    return aidw_geometry_from_wkb((const bytea *)wkb.data);
}

/* Returns why a geometry is invalid, in the words of GEOS, or NULL if it is valid. */
static const char *invalidity_of(Datum geometry)
{
    const char *reason = TextDatumGetCString(aidw_call_on_geometry("st_isvalidreason", geometry));
    return strcmp(reason, "Valid Geometry") == 0 ? NULL : reason;
}

const char *aidw_invalidity_of_parts(const aidw_outline *outline)
{
    return invalidity_of(geometry_of(outline, WKB_COLLECTION, true));
}

static bool may_need_mending(const aidw_outline *outline, bool merges)
{
    size_t rings = 0;
    for (const aidw_path *path = outline->paths; path < outline->paths + outline->path_count;
         path++) {
        if (!aidw_is_ring(path) || path->count < FEWEST_RING_VERTICES)
            continue;
        if (path->kind == AIDW_HOLE || !is_convex(path) || (merges && rings++ > 0))
            return true;
    }
    return false;
}

/* A buffer of no width is the union of the members, and has one signature in every PostGIS 3. */
static Datum union_of_members(Datum polygons)
{
    const Oid buffer =
        aidw_postgis_function("st_buffer", 3, (Oid[]){AIDW_GEOMETRY_TYPE, FLOAT8OID, TEXTOID});
    return OidFunctionCall3(buffer, polygons, Float8GetDatum(0), CStringGetTextDatum(""));
}

static Datum polygons_of(Datum geometry)
{
    return OidFunctionCall2(
        aidw_postgis_function("st_collectionextract", 2, (Oid[]){AIDW_GEOMETRY_TYPE, INT4OID}),
        geometry, Int32GetDatum(WKB_POLYGON));
}

aidw_outline aidw_valid_polygons(const aidw_outline *outline, bool merges)
{
    /* The members of a multipolygon may not overlap, and those of a collection may. */
    if (!may_need_mending(outline, merges) ||
        !invalidity_of(geometry_of(outline, merges ? WKB_MULTIPOLYGON : WKB_COLLECTION, false)))
        return *outline;
    const Datum valid = polygons_of(
        aidw_call_on_geometry("st_makevalid", geometry_of(outline, WKB_COLLECTION, false)));
    aidw_outline mended = aidw_read_shape(valid, "geom").outline;
    if (mended.path_count == 0)
        return *outline;
    if (merges)
        mended = aidw_read_shape(union_of_members(valid), "geom").outline;
    mended.envelope = outline->envelope;
    return mended;
}

static Datum overlay_operand(const aidw_outline *outline)
{
    const aidw_outline valid = aidw_valid_polygons(outline, true);
    return geometry_of(&valid, WKB_MULTIPOLYGON, false);
}

/* From PostGIS 3.1 these functions have a third argument, a grid size, where -1 means none. */
static aidw_outline overlay(const char *name, const aidw_outline *first, const aidw_outline *second)
{
    const Oid types[] = {AIDW_GEOMETRY_TYPE, AIDW_GEOMETRY_TYPE, FLOAT8OID};
    const Oid with_grid = aidw_find_postgis_function(name, 3, types);
    const Datum a = overlay_operand(first), b = overlay_operand(second);
    const Datum result = OidIsValid(with_grid)
                             ? OidFunctionCall3(with_grid, a, b, Float8GetDatum(-1))
                             : OidFunctionCall2(aidw_postgis_function(name, 2, types), a, b);
    return aidw_read_shape(polygons_of(result), "geom").outline;
}

aidw_outline aidw_polygons_in_both(const aidw_outline *first, const aidw_outline *second)
{
    return overlay("st_intersection", first, second);
}

aidw_outline aidw_polygons_without(const aidw_outline *first, const aidw_outline *second)
{
    return overlay("st_difference", first, second);
}
