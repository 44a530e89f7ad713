/*
 * An index's barriers, and the faces that they divide the plane into. All coordinates are in the
 * plane of space/plane.h.
 *
 * Each segment has a key (keys.h), and a point's "side" is the XOR of the keys that any path to it
 * crosses. Points on different sides cannot see each other, so a search skips whole nodes of
 * samples. Without that, a target on land would look at every sample at sea.
 */
#pragma once

#include "index/index.h"
#include "space/walls/walls.h"

#define AIDW_MOST_SIDES 32

/*
 * The sides that a point may be on: one, unless it touches barriers. A count of 0 means any side.
 */
typedef struct aidw_sides {
    uint32_t count, each[AIDW_MOST_SIDES];
} aidw_sides;

/* The box of the samples on one side. */
typedef struct aidw_side_box {
    uint32_t side;
    double low[2], high[2];
} aidw_side_box;

typedef struct aidw_barriers {
    const aidw_walls *walls;
    double *places[2]; /* of the samples */
    aidw_box extent;   /* of those */
    uint32_t *keys;    /* of each segment */

    /*
     * The loose ends of lines with keys. Sides say nothing to a target that could look round one.
     */
    double (*open_ends)[2];
    uint32_t open_end_count;

    uint32_t *sample_sides;    /* AIDW_ANY_SIDE for a sample that has not exactly one */
    uint64_t *node_sides;      /* aidw_side_bit of each side under each node of the index */
    aidw_node *nodes;          /* of the index, with their boxes in the plane */
    aidw_side_box *side_boxes; /* a hash table, with AIDW_NO_SIDE in its free slots */
    uint32_t side_slots;

    aidw_standpoint *standpoints; /* of the samples; NULL without paths */
    struct aidw_bends *bends;     /* NULL until a job needs them */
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

/* Adds the model's barriers to an index that is otherwise complete, in the index's arena. */
bool aidw_barriers_build(aidw_context *context, const aidw_model *model, aidw_index *index);

/* Whether samples count by their paths round the barriers. */
static inline bool aidw_has_paths(const aidw_index *index)
{
    return index->barriers && index->barriers->walls->strips;
}

static inline void aidw_place_of_sample(const aidw_index *index, uint32_t sample, double point[2])
{
    point[0] = index->barriers->places[0][sample];
    point[1] = index->barriers->places[1][sample];
}

/* What one target has found out so far. */
typedef struct aidw_sight {
    const aidw_index *index;
    double from[2];
    aidw_viewer viewer;

    bool has_sought_side, is_confined;
    /* If it is confined, it sees only samples on these sides, which lie in this box. */
    uint32_t side; /* AIDW_ANY_SIDE if it has several */
    uint64_t side_bits;
    aidw_box view;
} aidw_sight;

aidw_sight aidw_sight_from(const aidw_index *index, const double point[2]);

static inline aidw_sight aidw_sight_from_sample(const aidw_index *index, uint32_t sample)
{
    double place[2];
    aidw_place_of_sample(index, sample, place);
    return aidw_sight_from(index, place);
}

/* Returns whether no barrier hides the sample from the target. */
bool aidw_sees(aidw_sight *sight, uint32_t sample);

/* Returns false only if no path leads from the target to the sample. */
bool aidw_may_reach(aidw_sight *sight, uint32_t sample);

/* Returns false only if every sample under the node is hidden from the target. */
static inline bool aidw_may_see_into(const aidw_sight *sight, uint32_t node)
{
    const aidw_barriers *barriers = sight->index->barriers;
    const aidw_box *box = &barriers->nodes[node].box;
    return !sight->is_confined ||
           ((barriers->node_sides[node] & sight->side_bits) != 0 &&
            box->low[0] <= sight->view.high[0] && box->high[0] >= sight->view.low[0] &&
            box->low[1] <= sight->view.high[1] && box->high[1] >= sight->view.low[1]);
}

/* Finds the sides of `to` from the one side of `from`. Returns the work that it took. */
uint32_t aidw_find_sides(const aidw_barriers *barriers, const double from[2], uint32_t side,
                         const double to[2], aidw_sides *sides);
