#include "formats/geometry.h"

#define BODY_HEADER_BYTES 8
#define GEODETIC_BOX_BYTES 24

static bool read_members(const uint8_t *bytes, size_t length, uint32_t members, size_t point_bytes,
                         aidw_point_visitor *visit, void *state)
{
    for (size_t at = 0; members > 0; members--) {
        if (length - at < BODY_HEADER_BYTES || aidw_read_uint32(bytes + at) != AIDW_POINT_TYPE)
            return false;
        uint32_t count = aidw_read_uint32(bytes + at + 4);
        at += BODY_HEADER_BYTES;
        if (count > 1 || length - at < count * point_bytes)
            return false;
        double xy[2];
        memcpy(xy, bytes + at, count * sizeof xy);
        if (visit)
            visit(state, count ? xy : NULL);
        at += count * point_bytes;
    }
    return true;
}

bool aidw_read_points(const uint8_t *bytes, size_t length, aidw_point_visitor *visit, void *state)
{
    if (length < 4 || (bytes[3] & AIDW_LATER_VERSION))
        return false;
    uint8_t flags = bytes[3];
    size_t point_bytes = sizeof(double) * (2 + !!(flags & AIDW_HAS_Z) + !!(flags & AIDW_HAS_M));
    size_t at = 4;
    if ((flags & AIDW_VERSION_2) && (flags & AIDW_HAS_MORE_FLAGS))
        at += sizeof(uint64_t);
    if (flags & AIDW_HAS_BOX)
        at += flags & AIDW_IS_GEODETIC ? GEODETIC_BOX_BYTES : point_bytes;
    if (length < at + BODY_HEADER_BYTES)
        return false;

    uint32_t members = 1;
    if (aidw_read_uint32(bytes + at) == AIDW_MULTIPOINT_TYPE) {
        members = aidw_read_uint32(bytes + at + 4);
        at += BODY_HEADER_BYTES;
    }
    return read_members(bytes + at, length - at, members, point_bytes, NULL, NULL) &&
           read_members(bytes + at, length - at, members, point_bytes, visit, state);
}

void aidw_write_point(int32_t srid, double x, double y, uint8_t bytes[AIDW_POINT_BYTES])
{
    const uint8_t header[12] = {(uint8_t)(srid >> 16), (uint8_t)(srid >> 8), (uint8_t)srid,
                                AIDW_VERSION_2,        AIDW_POINT_TYPE,      [8] = 1};
    const double xy[2] = {x, y};
    memcpy(bytes, header, sizeof header);
    memcpy(bytes + sizeof header, xy, sizeof xy);
}
