#include "formats/wkb.h"

#include <math.h>

#define FLAG_Z 0x80000000U
#define FLAG_M 0x40000000U
#define FLAG_SRID 0x20000000U
#define DEEPEST_NESTING 200

enum {
    POINT = 1,
    LINESTRING,
    POLYGON,
    CIRCULARSTRING = 8,
    CURVEPOLYGON = 10,
    TRIANGLE = 17,
};

typedef struct reader {
    const uint8_t *next;
    size_t left;
    aidw_part_visitor *visit;
    void *state;
} reader;

static bool skip(reader *in, size_t bytes)
{
    if (in->left < bytes)
        return false;
    in->next += bytes;
    in->left -= bytes;
    return true;
}

static bool read_number(reader *in, uint32_t *number)
{
    if (!skip(in, sizeof *number))
        return false;
    *number = aidw_read_uint32(in->next - sizeof *number);
    return true;
}

static bool read_part(reader *in, aidw_part part)
{
    part.count = 1;
    if (part.kind != AIDW_POINT && !read_number(in, &part.count))
        return false;
    part.vertices = in->next;
    if (!skip(in, part.count * aidw_vertex_bytes(part.has_z, part.has_m)))
        return false;
    if (part.kind == AIDW_POINT) {
        const aidw_point point = aidw_part_vertex(&part, 0);
        part.count = !(isnan(point.xy[0]) && isnan(point.xy[1]));
    }
    if (part.count > 0 || part.kind == AIDW_POINT)
        in->visit(in->state, &part);
    return true;
}

static bool read_geometry(reader *in, int depth, bool curved)
{
    uint32_t word, count;
    if (depth > DEEPEST_NESTING || !skip(in, 1) || in->next[-1] != 1 || !read_number(in, &word) ||
        !skip(in, word & FLAG_SRID ? sizeof(int32_t) : 0))
        return false;
    uint32_t type = word & ~(FLAG_Z | FLAG_M | FLAG_SRID);
    aidw_part part = {.kind = type == POINT ? AIDW_POINT : AIDW_LINE,
                      .curved = curved || type == CIRCULARSTRING || type == CURVEPOLYGON,
                      .has_z = word & FLAG_Z,
                      .has_m = word & FLAG_M};
    if (type == POINT || type == LINESTRING || type == CIRCULARSTRING)
        return read_part(in, part);
    if (type < POINT || type > TRIANGLE || !read_number(in, &count))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        part.kind = i == 0 ? AIDW_SHELL : AIDW_HOLE;
        bool has_rings = type == POLYGON || type == TRIANGLE;
        if (!(has_rings ? read_part(in, part) : read_geometry(in, depth + 1, part.curved)))
            return false;
    }
    return true;
}

bool aidw_wkb_walk(const uint8_t *bytes, size_t length, aidw_part_visitor *visit, void *state)
{
    reader in = {bytes, length, visit, state};
    return read_geometry(&in, 0, false) && in.left == 0;
}
