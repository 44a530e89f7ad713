/*
 * Barriers: a tree over their segments, in the user's own coordinates, and the faces that they
 * divide the plane into.
 *
 * Each segment has a key (keys.h), and a point's "side" is the XOR of the keys that any path to it
 * crosses. Points on different sides cannot see each other, so a search skips whole nodes of
 * samples. Without that, a target on land would look at every sample at sea.
 */
#pragma once

#include "index/index.h"

#define AIDW_MOST_SIDES 32

/* A few segments in a row. Its box also holds every point that touches them. */
typedef struct aidw_stretch {
    aidw_box box;
    uint32_t first, segments;
} aidw_stretch;

/*
 * The sides that a point may be on: one, unless it touches barriers. A count of 0 means any side.
 */
typedef struct aidw_sides {
    uint32_t count, each[AIDW_MOST_SIDES];
} aidw_sides;

/* The box of the samples on one side, in x and y as they were given. */
typedef struct aidw_side_box {
    uint32_t side;
    double low[2], high[2];
} aidw_side_box;

typedef struct aidw_barriers {
    double (*vertices)[2];
    uint32_t *keys;          /* of the segment that starts at each vertex */
    aidw_stretch *stretches; /* in the tree's order */
    aidw_quadtree tree;

    /*
     * The loose ends of lines with keys. Sides say nothing to a target that could look round one.
     */
    double (*open_ends)[2];
    uint32_t open_end_count;

    uint32_t *sample_sides; /* AIDW_ANY_SIDE for a sample that has not exactly one */
    uint64_t *node_sides;   /* aidw_side_bit of each side under each node of the index */
    aidw_box
        *node_boxes; /* in x and y as given, where anisotropy has turned the index's own; or NULL */
    aidw_side_box *side_boxes; /* a hash table, with AIDW_NO_SIDE in its free slots */
    uint32_t side_slots;
} aidw_barriers;

/* Keys have 31 bits, so no side is one of these. */
#define AIDW_ANY_SIDE UINT32_MAX
#define AIDW_NO_SIDE (UINT32_MAX - 1)

static inline uint64_t aidw_side_bit(uint32_t side)
{
    return side == AIDW_ANY_SIDE ? UINT64_MAX : (uint64_t)1 << side % 64;
}

/* The entry for a side, or the free slot where it would go. */
static inline aidw_side_box *aidw_box_of_side(const aidw_barriers *barriers, uint32_t side)
{
    uint32_t slot = side % barriers->side_slots;
    while (barriers->side_boxes[slot].side != side &&
           barriers->side_boxes[slot].side != AIDW_NO_SIDE)
        slot = (slot + 1) % barriers->side_slots;
    return &barriers->side_boxes[slot];
}

/*
 * A point this near a segment touches it. That allows for the rounding in ST_ClosestPoint, or in 15
 * digits of text.
 */
static inline double aidw_touching_distance(const double start[2], const double end[2])
{
    return 0x1p-48 *
           AIDW_MAX(AIDW_MAX(fabs(start[0]), fabs(start[1])), AIDW_MAX(fabs(end[0]), fabs(end[1])));
}

/* Adds the model's barriers to an index that is otherwise complete, in the index's arena. */
bool aidw_barriers_build(aidw_context *context, const aidw_model *model, aidw_index *index);

/* Returns false only if no barrier comes within the squared distance of the box. */
bool aidw_barriers_near(const aidw_barriers *barriers, const aidw_box *box, double distance2);

/* What one target has found out so far. All but `index` and `from` start as 0. */
typedef struct aidw_sight {
    const aidw_index *index;
    double from[2];
    const double *last_blocker; /* the start of a segment, or NULL */
    uint32_t steps;             /* the work done, for those who poll */

    bool has_sought_side, is_confined;
    /* If it is confined, it sees only samples on these sides, which lie in this box. */
    uint32_t side; /* AIDW_ANY_SIDE if it has several */
    uint64_t side_bits;
    aidw_box view;
} aidw_sight;

/* Returns whether no barrier hides the sample from the target. */
bool aidw_sees(aidw_sight *sight, uint32_t sample);

/* Returns false only if every sample under the node is hidden from the target. */
static inline bool aidw_may_see_into(const aidw_sight *sight, uint32_t node)
{
    const aidw_barriers *barriers = sight->index->barriers;
    const aidw_box *box =
        barriers->node_boxes ? &barriers->node_boxes[node] : &sight->index->tree.nodes[node].box;
    return !sight->is_confined ||
           ((barriers->node_sides[node] & sight->side_bits) != 0 &&
            box->low[0] <= sight->view.high[0] && box->high[0] >= sight->view.low[0] &&
            box->low[1] <= sight->view.high[1] && box->high[1] >= sight->view.low[1]);
}

/* Finds the sides of `to` from the one side of `from`. Returns the work that it took. */
uint32_t aidw_find_sides(const aidw_barriers *barriers, const double from[2], uint32_t side,
                         const double to[2], aidw_sides *sides);
