/*
 * A compressed point quadtree (Samet, "The quadtree and related hierarchical data structures",
 * 1984). It is built by counting sorts into grids in Morton order, each over the box of a crowded
 * node's own points, so clusters and stray points do not deepen it. Each node's points are adjacent
 * in the tree's order.
 */
#pragma once

#include "space/box.h"

#define AIDW_LEAF_SIZE 32 /* samples; it decides the order of a stored model */
#define AIDW_MAX_DEPTH 64
/* Enough for a depth-first walk that pushes every child. */
#define AIDW_WALK_STACK (3 * AIDW_MAX_DEPTH + 4)
#define AIDW_GRID_BITS 5
#define AIDW_GRID_CELLS (1 << 2 * AIDW_GRID_BITS)

typedef struct aidw_node {
    aidw_box box; /* left for the tree's owner to fill */
    uint32_t first, count;
    uint32_t child, children; /* children are adjacent, and come after their parent */
} aidw_node;

typedef struct aidw_quadtree {
    aidw_node *nodes; /* the root is first */
    uint32_t node_count, capacity;
    uint32_t leaf_size;
    uint32_t *order; /* which point stands at each position */
} aidw_quadtree;

typedef struct aidw_point_array {
    const double *xy;
    size_t stride; /* in doubles */
    uint32_t count;
    bool has_depth; /* a third coordinate follows x and y; each node then splits on its two widest
                       axes */
} aidw_point_array;

/*
 * Builds a tree of one or more points in `arena`. The sort is stable, and the shape depends only on
 * the set of points. With `bounded_leaves`, points that no grid separates are split by count, and
 * not left in one large leaf.
 */
bool aidw_quadtree_build(aidw_context *context, aidw_arena *arena, aidw_point_array points,
                         uint32_t leaf_size, bool bounded_leaves, aidw_quadtree *tree);

/*
 * Builds the nodes over points that are already in Morton order. `starts` has the position of each
 * cell's first point, and then the count of points.
 */
void aidw_quadtree_from_cells(aidw_quadtree *tree, const uint32_t starts[AIDW_GRID_CELLS + 1]);

/*
 * Lists the largest nodes that have at most `size` points or are leaves. They are in the tree's
 * order, in scratch memory.
 */
uint32_t *aidw_quadtree_cut(aidw_context *context, const aidw_quadtree *tree, uint32_t size,
                            uint32_t *count);

/* Fills the boxes below a node. The point at position `base` is the first of `coordinates`. */
void aidw_quadtree_fit(aidw_node *nodes, uint32_t node, double *const coordinates[], int dimensions,
                       uint32_t base);

/* Pushes the children of a node so that the one nearest to `point` is popped first. */
AIDW_SHARED int aidw_push_nearest_last(const aidw_node *nodes, const aidw_node *parent,
                                       const double point[3], uint32_t *stack, int top)
{
    double distances[4] = {-1, -1, -1, -1};
    for (uint32_t i = 0; i < parent->children; i++)
        distances[i] = aidw_box_distance2(&nodes[parent->child + i].box, point);
    for (uint32_t i = 0; i < parent->children; i++) {
        int farther = 0;
        for (uint32_t j = 0; j < 4; j++)
            farther += (distances[j] > distances[i]) | ((distances[j] == distances[i]) & (j > i));
        stack[top + farther] = parent->child + i;
    }
    return top + (int)parent->children;
}

/* Pushes the children of a node so that they are popped in order. */
static inline int aidw_push_children(const aidw_node *parent, uint32_t *stack, int top)
{
    AIDW_ASSERT(top + parent->children <= AIDW_WALK_STACK);
    for (uint32_t i = parent->children; i > 0; i--)
        stack[top++] = parent->child + i - 1;
    return top;
}
