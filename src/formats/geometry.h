/*
 * Reads and writes PostGIS's serialized points and lines, as it has no C interface for them. Every
 * `bytes` starts after the varlena header.
 */
#pragma once

#include <string.h>

#include "core/context.h"

#define AIDW_BEFORE_VERTICES 12 /* bytes, in a point or a line with no box */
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

enum { AIDW_POINT_TYPE = 1, AIDW_LINE_TYPE = 2, AIDW_MULTIPOINT_TYPE = 4 };

typedef struct aidw_point {
    double xy[2], z, m;
    bool has_z, has_m;
} aidw_point;

/* Receives each point of a value, or NULL for an empty member. */
typedef void aidw_point_visitor(void *state, const aidw_point *point);

static inline size_t aidw_vertex_bytes(bool has_z, bool has_m)
{
    return sizeof(double) * (2 + (size_t)has_z + has_m);
}

static inline void aidw_read_vertex(const uint8_t *bytes, bool has_z, bool has_m, aidw_point *point)
{
    *point = (aidw_point){.has_z = has_z, .has_m = has_m};
    memcpy(point->xy, bytes, sizeof point->xy);
    if (has_z)
        memcpy(&point->z, bytes + sizeof point->xy, sizeof(double));
    if (has_m)
        memcpy(&point->m, bytes + aidw_vertex_bytes(has_z, false), sizeof(double));
}

static inline uint32_t aidw_read_uint32(const uint8_t *bytes)
{
    uint32_t number;
    memcpy(&number, bytes, sizeof number);
    return number;
}

/* Reads the SRID of a value of at least 4 bytes. */
static inline int32_t aidw_serialized_srid(const uint8_t *bytes)
{
    int32_t bits = (bytes[0] & 0x1f) << 16 | bytes[1] << 8 | bytes[2];
    return bits < 1 << 20 ? bits : 0;
}

/*
 * Reads the usual case, which is one point with no bounding box. Returns false for anything else.
 */
static inline bool aidw_read_plain_point(const uint8_t *bytes, size_t length, aidw_point *point)
{
    if (length < AIDW_POINT_BYTES ||
        (bytes[3] & (AIDW_HAS_BOX | AIDW_HAS_MORE_FLAGS | AIDW_LATER_VERSION)) ||
        aidw_read_uint32(bytes + 4) != AIDW_POINT_TYPE || aidw_read_uint32(bytes + 8) != 1)
        return false;
    const bool has_z = bytes[3] & AIDW_HAS_Z, has_m = bytes[3] & AIDW_HAS_M;
    if (length < AIDW_BEFORE_VERTICES + aidw_vertex_bytes(has_z, has_m))
        return false;
    aidw_read_vertex(bytes + AIDW_BEFORE_VERTICES, has_z, has_m, point);
    return true;
}

/* Visits a point or a multipoint. False, with nothing visited, for what is not recognised. */
bool aidw_read_points(const uint8_t *bytes, size_t length, aidw_point_visitor *visit, void *state);

/* Writes a point or a line. Each vertex is x and y, and then Z if `has_z`. */
void aidw_write_vertices(int32_t srid, uint32_t type, bool has_z, const double *vertices,
                         uint32_t count, uint8_t *bytes);

/* Reads the vertices of a line. Returns false unless it has `count` of them, each of x, y and Z. */
bool aidw_read_line(const uint8_t *bytes, size_t length, uint32_t count, double *vertices);
