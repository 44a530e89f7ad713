/* PostGIS's types and functions, found through the catalog so that no search_path matters. */
#pragma once

#include "fmgr.h"

#include "core/model.h"
#include "formats/wkb.h"

/* A frame says what coordinates mean: their SRID, and whether they are geography. */
typedef struct aidw_frame {
    int32 srid;
    bool geodetic;
} aidw_frame;

static inline aidw_frame aidw_frame_of(const uint8_t *serialized)
{
    return (aidw_frame){aidw_serialized_srid(serialized), (serialized[3] & AIDW_IS_GEODETIC) != 0};
}

static inline aidw_frame aidw_model_frame(const aidw_model *model)
{
    return (aidw_frame){model->srid, model->geodetic != 0};
}

static inline bool aidw_same_frame(aidw_frame a, aidw_frame b)
{
    return a.srid == b.srid && a.geodetic == b.geodetic;
}

void aidw_raise_mixed_frames(const char *name, aidw_frame frame, const char *other_name,
                             aidw_frame other) __attribute__((noreturn));

/* How a place in a query reads one spatial argument, which may be text. It starts zeroed. */
typedef struct aidw_spatial_reader {
    bool is_ready, takes_text;
    FmgrInfo inputs[2]; /* of geometry and geography */
} aidw_spatial_reader;

void aidw_prepare_reader(FunctionCallInfo fcinfo, int number, aidw_spatial_reader *reader);

static inline bool aidw_argument_is_text(FunctionCallInfo fcinfo, int number,
                                         aidw_spatial_reader *reader)
{
    if (!reader->is_ready)
        aidw_prepare_reader(fcinfo, number, reader);
    return reader->takes_text;
}

/*
 * Returns an argument as a spatial value. Text is parsed as geography if `geodetic`, and else as
 * geometry.
 */
Datum aidw_spatial_value(FunctionCallInfo fcinfo, int number, Datum value, bool geodetic,
                         aidw_spatial_reader *reader);

/* Visits the parts of any geometry or geography, by way of PostGIS's own WKB. */
void aidw_walk_spatial(Datum value, bool geodetic, aidw_part_visitor *visit, void *state);

/* The same, but for a type that aidw does not know it returns false and raises no error. */
bool aidw_try_to_walk(Datum value, bool geodetic, aidw_part_visitor *visit, void *state);

/* These convert to and from little-endian extended WKB. */
bytea *aidw_wkb_of(Datum value, bool geodetic);
Datum aidw_geometry_from_wkb(const bytea *wkb);

/* Stand-ins, in a list of argument types, for PostGIS's own. */
enum { AIDW_GEOMETRY_TYPE = 1, AIDW_GEOGRAPHY_TYPE, AIDW_BOX2D_TYPE };

/* Finds one of PostGIS's functions, which must be written in C, by its name and argument types. */
Oid aidw_postgis_function(const char *name, int count, const Oid *types);
/* The same, but it returns InvalidOid for a function that this release of PostGIS lacks. */
Oid aidw_find_postgis_function(const char *name, int count, const Oid *types);
Oid aidw_postgis_schema(void);

/* Calls one of those that takes a geometry alone. */
Datum aidw_call_on_geometry(const char *name, Datum geometry);

/* Makes a geometry that is a point or a line. */
Datum aidw_vertices_datum(int32 srid, uint32_t type, bool has_z, const double *vertices,
                          uint32_t count);

static inline Datum aidw_point_datum(int32 srid, double x, double y)
{
    return aidw_vertices_datum(srid, AIDW_POINT_TYPE, false, (double[]){x, y}, 1);
}
