/* PostGIS's serialized points, which it has no C interface for. Bytes follow the varlena header. */
#ifndef AIDW_GEOMETRY_H
#define AIDW_GEOMETRY_H

#include <string.h>

#include "core/context.h"

#define AIDW_POINT_BYTES 28

enum {
    AIDW_HAS_Z = 0x01,
    AIDW_HAS_M = 0x02,
    AIDW_HAS_BOX = 0x04,
    AIDW_IS_GEODETIC = 0x08,
    AIDW_HAS_MORE_FLAGS = 0x10,
    AIDW_VERSION_2 = 0x40,
    AIDW_LATER_VERSION = 0x80,
};

enum { AIDW_POINT_TYPE = 1, AIDW_MULTIPOINT_TYPE = 4 };

/* Receives each point of a value, or NULL for an empty member. */
typedef void aidw_point_visitor(void *state, const double *xy);

static inline uint32_t aidw_read_uint32(const uint8_t *bytes)
{
    uint32_t number;
    memcpy(&number, bytes, sizeof number);
    return number;
}

/* Of a value of at least 4 bytes. */
static inline int32_t aidw_serialized_srid(const uint8_t *bytes)
{
    int32_t bits = (bytes[0] & 0x1f) << 16 | bytes[1] << 8 | bytes[2];
    return bits < 1 << 20 ? bits : 0;
}

/* The usual case: one point with no box. False for anything else. */
static inline bool aidw_read_plain_point(const uint8_t *bytes, size_t length, double xy[2])
{
    if (length < AIDW_POINT_BYTES ||
        (bytes[3] & (AIDW_HAS_BOX | AIDW_HAS_MORE_FLAGS | AIDW_LATER_VERSION)) ||
        aidw_read_uint32(bytes + 4) != AIDW_POINT_TYPE || aidw_read_uint32(bytes + 8) != 1)
        return false;
    memcpy(xy, bytes + 12, 2 * sizeof(double));
    return true;
}

/* Visits a point or a multipoint. False, with nothing visited, for what is not recognised. */
bool aidw_read_points(const uint8_t *bytes, size_t length, aidw_point_visitor *visit, void *state);

void aidw_write_point(int32_t srid, double x, double y, uint8_t bytes[AIDW_POINT_BYTES]);

#endif
