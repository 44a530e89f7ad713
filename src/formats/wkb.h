/* Little-endian extended WKB, as PostGIS sends it: for bounds, and for values that are no point. */
#ifndef AIDW_WKB_H
#define AIDW_WKB_H

#include "formats/geometry.h"

typedef enum aidw_part_kind { AIDW_POINT, AIDW_LINE, AIDW_SHELL, AIDW_HOLE } aidw_part_kind;

/* A run of vertices. Only a point is ever reported empty. */
typedef struct aidw_part {
    aidw_part_kind kind;
    bool curved;
    uint32_t count;
    const uint8_t *vertices;
    size_t stride;
} aidw_part;

typedef void aidw_part_visitor(void *state, const aidw_part *part);

static inline void aidw_part_vertex(const aidw_part *part, uint32_t vertex, double xy[2])
{
    memcpy(xy, part->vertices + vertex * part->stride, 2 * sizeof(double));
}

/* False if the bytes are malformed, by when some parts may have been visited. */
bool aidw_wkb_walk(const uint8_t *bytes, size_t length, aidw_part_visitor *visit, void *state);

#endif
