/* The vertices of any geometry: what bounds, barriers and areas are read as. */
#pragma once

#include "space/box.h"

typedef enum aidw_part_kind { AIDW_POINT, AIDW_LINE, AIDW_SHELL, AIDW_HOLE } aidw_part_kind;

/* Shells run counter-clockwise, and their holes follow them and run clockwise. */
typedef struct aidw_path {
    aidw_part_kind kind;
    uint32_t count;
    double (*vertices)[2];
} aidw_path;

typedef struct aidw_outline {
    aidw_path *paths;
    size_t path_count, vertex_count;
    aidw_box envelope; /* of x, y and, if there is one, Z */
    bool has_z;
} aidw_outline;

static inline bool aidw_is_ring(const aidw_path *path)
{
    return path->kind == AIDW_SHELL || path->kind == AIDW_HOLE;
}

/* Positive for a counter-clockwise ring. */
static inline double aidw_ring_area(const aidw_path *ring)
{
    double area = 0;
    for (uint32_t i = 0; i + 1 < ring->count; i++)
        area += (ring->vertices[i][0] - ring->vertices[0][0] +
                 (ring->vertices[i + 1][0] - ring->vertices[0][0])) *
                (ring->vertices[i + 1][1] - ring->vertices[i][1]);
    return 0.5 * area;
}

/* The path must have room for it. */
static inline void aidw_append_vertex(aidw_path *path, double x, double y)
{
    path->vertices[path->count][0] = x;
    path->vertices[path->count++][1] = y;
}

/* Reverses a ring unless it runs the way that its kind asks for. */
static inline void aidw_orient_ring(aidw_path *ring)
{
    if ((aidw_ring_area(ring) < 0) != (ring->kind == AIDW_SHELL))
        return;
    for (uint32_t i = 0, j = ring->count - 1; i < j; i++, j--)
        for (int axis = 0; axis < 2; axis++) {
            const double held = ring->vertices[i][axis];
            ring->vertices[i][axis] = ring->vertices[j][axis];
            ring->vertices[j][axis] = held;
        }
}

static inline aidw_box aidw_box_of_path(const aidw_path *path)
{
    aidw_box box = aidw_empty_box();
    for (uint32_t i = 0; i < path->count; i++)
        for (int axis = 0; axis < 2; axis++)
            aidw_box_extend(&box, axis, path->vertices[i][axis]);
    return box;
}
