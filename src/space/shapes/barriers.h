/*
 * Barriers: a tree over their segments, in the user's own coordinates.
 *
 * A ring divides the plane, and so does a line with both ends outside the samples' box. Each such
 * line has a key, and a point's "side" is the XOR of the keys crossed on any path to it. Points on
 * different sides cannot see each other, so a search skips whole nodes of samples. Without that, a
 * target on land would look at every sample at sea.
 */
#ifndef AIDW_BARRIERS_H
#define AIDW_BARRIERS_H

#include "space/index.h"

#define AIDW_ANY_SIDE UINT32_MAX /* of a point on a barrier */
#define AIDW_MOST_OPEN_ENDS 64

/* A few segments in a row. */
typedef struct aidw_stretch {
    aidw_box box;
    uint32_t first, segments;
    uint32_t key; /* 0 if its line divides nothing */
} aidw_stretch;

typedef struct aidw_barriers {
    double (*vertices)[2];
    aidw_stretch *stretches; /* in the tree's order */
    aidw_quadtree tree;

    uint32_t *sample_sides;
    uint64_t *node_sides; /* aidw_side_bits of the samples under each node of the index */
    /* Of dividing lines. Sides say nothing to a target that could look round one. */
    double open_ends[AIDW_MOST_OPEN_ENDS][2];
    int open_end_count;
} aidw_barriers;

static inline uint64_t aidw_side_bits(uint32_t side)
{
    return side == AIDW_ANY_SIDE ? UINT64_MAX : (uint64_t)1 << side % 64;
}

/* The last step in building an index. */
bool aidw_barriers_build(aidw_context *context, const aidw_model *model, aidw_index *index);

/* False only if no barrier comes within a distance of the box. */
bool aidw_barriers_near(const aidw_barriers *barriers, const aidw_box *box, double distance2);

/* What one target has found out so far. Its side starts as AIDW_ANY_SIDE. */
typedef struct aidw_sight {
    const aidw_index *index;
    double from[2];
    bool knows_side;
    uint32_t side;
    const double *last_blocker; /* the start of a segment, or NULL */
    uint32_t steps;             /* the work done, for those who poll */
} aidw_sight;

bool aidw_sees(aidw_sight *sight, uint32_t sample);

static inline bool aidw_may_see_into(const aidw_sight *sight, uint32_t node)
{
    return (sight->index->barriers->node_sides[node] & aidw_side_bits(sight->side)) != 0;
}

/* The side of `to`, from that of another point. */
uint32_t aidw_side_of(const aidw_barriers *barriers, const double from[2], uint32_t side,
                      const double to[2], uint32_t *steps);

#endif
