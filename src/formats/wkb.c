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

/* Reads all that comes before a geometry's coordinates or its count. */
static bool read_header(reader *in, uint32_t *word)
{
    return skip(in, 1) && in->next[-1] == 1 && read_number(in, word) &&
           skip(in, *word & FLAG_SRID ? sizeof(int32_t) : 0);
}

static uint32_t type_of(uint32_t word)
{
    return word & ~(FLAG_Z | FLAG_M | FLAG_SRID);
}

static bool is_one_part(uint32_t type)
{
    return type == POINT || type == LINESTRING || type == CIRCULARSTRING;
}

static bool has_rings(uint32_t type)
{
    return type == POLYGON || type == TRIANGLE;
}

static bool read_geometry(reader *in, int depth, bool curved)
{
    uint32_t word, count;
    if (depth > DEEPEST_NESTING || !read_header(in, &word))
        return false;
    const uint32_t type = type_of(word);
    aidw_part part = {.kind = type == POINT ? AIDW_POINT : AIDW_LINE,
                      .curved = curved || type == CIRCULARSTRING || type == CURVEPOLYGON,
                      .has_z = word & FLAG_Z,
                      .has_m = word & FLAG_M};
    if (is_one_part(type))
        return read_part(in, part);
    if (type < POINT || type > TRIANGLE || !read_number(in, &count))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        part.kind = i == 0 ? AIDW_SHELL : AIDW_HOLE;
        if (!(has_rings(type) ? read_part(in, part) : read_geometry(in, depth + 1, part.curved)))
            return false;
    }
    return true;
}

bool aidw_wkb_walk(const uint8_t *bytes, size_t length, aidw_part_visitor *visit, void *state)
{
    reader in = {bytes, length, visit, state};
    return read_geometry(&in, 0, false) && in.left == 0;
}

static void count_vertices(void *state, const aidw_part *part)
{
    *(size_t *)state += part->count;
}

/* Copies one well-formed geometry to `out`, which is not ahead of it. Returns the copy's end. */
static uint8_t *copy_without_empty_members(reader *in, uint8_t *out)
{
    const size_t *vertices = in->state;
    const reader start = *in;
    uint32_t word = 0, count = 0, kept = 0;
    read_header(in, &word);
    if (is_one_part(type_of(word)) || has_rings(type_of(word))) {
        *in = start;
        read_geometry(in, 0, false);
    } else {
        read_number(in, &count);
    }
    memmove(out, start.next, start.left - in->left);
    uint8_t *const members = out + (start.left - in->left);
    out = members;
    for (uint32_t i = 0; i < count; i++) {
        const size_t before = *vertices;
        uint8_t *end = copy_without_empty_members(in, out);
        if (*vertices > before) {
            out = end;
            kept++;
        }
    }
    if (kept < count)
        memcpy(members - sizeof kept, &kept, sizeof kept);
    return out;
}

size_t aidw_wkb_drop_empty_members(uint8_t *bytes, size_t length)
{
    size_t vertices = 0;
    if (!aidw_wkb_walk(bytes, length, count_vertices, &vertices))
        return 0;
    reader in = {bytes, length, count_vertices, &vertices};
    return (size_t)(copy_without_empty_members(&in, bytes) - bytes);
}
