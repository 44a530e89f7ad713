#include "formats/geometry.h"

#define BODY_HEADER_BYTES 8
#define GEODETIC_BOX_BYTES 24

static bool read_members(const uint8_t *bytes, size_t length, uint32_t members, uint8_t flags,
                         aidw_point_visitor *visit, void *state)
{
    const size_t point_bytes = aidw_vertex_bytes(flags & AIDW_HAS_Z, flags & AIDW_HAS_M);
    for (size_t at = 0; members > 0; members--) {
        if (length - at < BODY_HEADER_BYTES || aidw_read_uint32(bytes + at) != AIDW_POINT_TYPE)
            return false;
        uint32_t count = aidw_read_uint32(bytes + at + 4);
        at += BODY_HEADER_BYTES;
        if (count > 1 || length - at < count * point_bytes)
            return false;
        aidw_point point;
        if (count > 0)
            aidw_read_vertex(bytes + at, flags & AIDW_HAS_Z, flags & AIDW_HAS_M, &point);
        if (visit)
            visit(state, count ? &point : NULL);
        at += count * point_bytes;
    }
    return true;
}

/* Where the type and the count are, or 0 if they are not there. */
static size_t find_body(const uint8_t *bytes, size_t length)
{
    if (length < 4 || (bytes[3] & AIDW_LATER_VERSION))
        return 0;
    uint8_t flags = bytes[3];
    size_t at = 4;
    if ((flags & AIDW_VERSION_2) && (flags & AIDW_HAS_MORE_FLAGS))
        at += sizeof(uint64_t);
    if (flags & AIDW_HAS_BOX)
        at += flags & AIDW_IS_GEODETIC ? GEODETIC_BOX_BYTES
                                       : aidw_vertex_bytes(flags & AIDW_HAS_Z, flags & AIDW_HAS_M);
    return length < at + BODY_HEADER_BYTES ? 0 : at;
}

bool aidw_read_points(const uint8_t *bytes, size_t length, aidw_point_visitor *visit, void *state)
{
    size_t at = find_body(bytes, length);
    if (at == 0)
        return false;
    uint32_t members = 1;
    if (aidw_read_uint32(bytes + at) == AIDW_MULTIPOINT_TYPE) {
        members = aidw_read_uint32(bytes + at + 4);
        at += BODY_HEADER_BYTES;
    }
    return read_members(bytes + at, length - at, members, bytes[3], NULL, NULL) &&
           read_members(bytes + at, length - at, members, bytes[3], visit, state);
}

void aidw_write_vertices(int32_t srid, uint32_t type, bool has_z, const double *vertices,
                         uint32_t count, uint8_t *bytes)
{
    const uint8_t header[] = {(uint8_t)(srid >> 16), (uint8_t)(srid >> 8), (uint8_t)srid,
                              AIDW_VERSION_2 | (has_z ? AIDW_HAS_Z : 0)};
    const uint32_t body[] = {type, count};
    memcpy(bytes, header, sizeof header);
    memcpy(bytes + sizeof header, body, sizeof body);
    memcpy(bytes + AIDW_BEFORE_VERTICES, vertices, count * aidw_vertex_bytes(has_z, false));
}

bool aidw_read_line(const uint8_t *bytes, size_t length, uint32_t count, double *vertices)
{
    const size_t at = find_body(bytes, length),
                 vertex_bytes = count * aidw_vertex_bytes(true, false);
    if (at == 0 || aidw_read_uint32(bytes + at) != AIDW_LINE_TYPE ||
        length - at - BODY_HEADER_BYTES != vertex_bytes)
        return false;
    memcpy(vertices, bytes + at + BODY_HEADER_BYTES, vertex_bytes);
    return true;
}
