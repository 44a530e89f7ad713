/* Little-endian extended WKB, as PostGIS sends it: for bounds, and for values that are no point. */
#pragma once

#include "formats/geometry.h"
#include "space/shapes/outline.h"

/* A run of vertices. Only a point is ever reported empty. */
typedef struct aidw_part {
    aidw_part_kind kind;
    bool curved;
    uint32_t count;
    const uint8_t *vertices;
    bool has_z, has_m;
} aidw_part;

typedef void aidw_part_visitor(void *state, const aidw_part *part);

static inline aidw_point aidw_part_vertex(const aidw_part *part, uint32_t vertex)
{
    aidw_point point;
    aidw_read_vertex(part->vertices + vertex * aidw_vertex_bytes(part->has_z, part->has_m),
                     part->has_z, part->has_m, &point);
    return point;
}

/*
 * Visits each point, line and ring. Returns false if the bytes are malformed, by when some parts
 * may have been visited.
 */
bool aidw_wkb_walk(const uint8_t *bytes, size_t length, aidw_part_visitor *visit, void *state);

/* Removes the empty members of collections, in place. Returns the new length, or 0 if malformed. */
size_t aidw_wkb_drop_empty_members(uint8_t *bytes, size_t length);
