/* PostGIS's types and functions, found through the catalog so that no search_path matters. */
#ifndef AIDW_POSTGIS_H
#define AIDW_POSTGIS_H

#include "fmgr.h"

#include "formats/wkb.h"

/* What coordinates mean. */
typedef struct aidw_frame {
    int32 srid;
    bool geodetic;
} aidw_frame;

static inline aidw_frame aidw_frame_of(const uint8_t *serialized)
{
    return (aidw_frame){aidw_serialized_srid(serialized), (serialized[3] & AIDW_IS_GEODETIC) != 0};
}

static inline bool aidw_same_frame(aidw_frame a, aidw_frame b)
{
    return a.srid == b.srid && a.geodetic == b.geodetic;
}

void aidw_raise_mixed_frames(const char *name, aidw_frame frame, const char *other_name,
                             aidw_frame other) __attribute__((noreturn));

/* A bare literal goes to a function's text form, which reads it as the model's type. */
bool aidw_argument_is_text(FunctionCallInfo fcinfo, int number);

/* Prepares to read text as a geometry or a geography. */
void aidw_find_spatial_input(bool geodetic, FmgrInfo *input, MemoryContext memory);
Datum aidw_parse_spatial(FmgrInfo *input, Datum literal);

/* Visits the parts of any geometry or geography, by way of PostGIS's own WKB. */
void aidw_walk_spatial(Datum value, bool geodetic, aidw_part_visitor *visit, void *state);

Datum aidw_curves_to_lines(Datum geometry);
Datum aidw_point_datum(int32 srid, double x, double y);

#endif
