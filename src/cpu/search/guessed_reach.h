/*
 * Lists the samples within a guessed distance of a few targets. The guess comes from the targets
 * before them. Where it proves large enough, the list replaces a walk of the tree. A rounded gap
 * between boxes never exceeds a rounded distance between points, so no sample within reach is left
 * out.
 */
#pragma once

#include "core/memory.h"
#include "cpu/search/lane_points.h"

/*
 * These are tuned for speed. Where a guess is declined or fails, the tree gives the same
 * neighbours.
 */
#define MOST_NEARBY_LEAVES 160
/* In the targets' box. Sparser targets share too few neighbours. */
#define MOST_SAMPLES_A_TARGET 5
#define GUESS_SIZE 8        /* targets that share a guess */
#define FEWEST_FOR_GUESS 32 /* targets in a run, to repay the list of leaves */
/* Samples. It is over twice the largest k. */
#define MOST_GUESSED 640
#define GUESS_ROOM (MOST_GUESSED + AIDW_LEAF_SIZE + 4)
#define FILTER_STEP (LANES == 8 ? 24 : 8) /* samples */

_Static_assert(FILTER_STEP <= AIDW_PADDING, "a step would leave the samples");

/* The samples within a reach of some targets. */
typedef struct guessed_samples {
    uint32_t samples[GUESS_ROOM], count;
    double reach2;
    double factor; /* the largest of their ranks' factors, or 1 by distance */
} guessed_samples;

/* The leaves within reach of a whole run of targets. */
typedef struct nearby_leaves {
    aidw_box targets;
    double reach2;
    uint32_t count;
    double low[3][MOST_NEARBY_LEAVES + LANES], high[3][MOST_NEARBY_LEAVES + LANES];
    double factors[MOST_NEARBY_LEAVES + LANES]; /* if the search goes by rank */
    aidw_run samples[MOST_NEARBY_LEAVES];
} nearby_leaves;

/*
 * Returns the factor by which a guess exceeds the usual squared distance. Among random samples,
 * only one target in hundreds needs more.
 */
static inline double guess_margin2(uint32_t kept)
{
    return 1 + 3 / sqrt(kept) + 2.0 / kept;
}

/* A running mean that a change of density soon takes over. */
INLINE double follow(double usual, double latest)
{
    return aidw_clamp(0.875 * usual + 0.125 * latest, 0.5 * latest, 3 * latest);
}

/* Among many more samples than targets, most of a box is far from any target. */
static bool has_few_samples(const aidw_workspace *work, const aidw_box *box, uint32_t targets,
                            uint32_t kept)
{
    double area = 0;
    EACH (axis, 3)
        area = AIDW_MAX(area, 4 * aidw_box_half_width(box, axis) *
                                  aidw_box_half_width(box, (axis + 1) % 3));
    return area * kept < MOST_SAMPLES_A_TARGET * targets * AIDW_PI * work->usual2;
}

/* Lists the leaves within reach of a run of targets. Returns false if there are too many. */
static bool list_nearby_leaves(const aidw_workspace *work, aidw_run run, uint32_t kept,
                               double reach2, nearby_leaves *nearby)
{
    const aidw_node *nodes = work->index->tree.nodes;
    const aidw_box box = aidw_run_box(&work->batch, run);
    const aidw_ranks *ranks = aidw_ranks_for(work->index, &work->rules->search);
    if (!ranks && !has_few_samples(work, &box, run.count, kept))
        return false;
    uint32_t stack[AIDW_WALK_STACK], count = 0;
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const aidw_node *node = &nodes[stack[--top]];
        if (!ranks && node->count > MOST_GUESSED && aidw_box_span2(&box, &node->box) < reach2)
            return false; /* as round a void */
        for (uint32_t child = node->child + node->children; child-- > node->child;) {
            stack[top] = child;
            top += aidw_box_gap2(&box, &nodes[child].box) * (ranks ? ranks->of_node[child] : 1) <
                   reach2;
        }
        if (node->children > 0)
            continue;
        if (count == MOST_NEARBY_LEAVES)
            return false;
        EACH (axis, 3) {
            nearby->low[axis][count] = node->box.low[axis];
            nearby->high[axis][count] = node->box.high[axis];
        }
        nearby->factors[count] = ranks ? ranks->of_node[node - nodes] : 1;
        nearby->samples[count++] = (aidw_run){node->first, node->count};
    }
    EACH (axis, 3) {
        store(nearby->low[axis] + count, splat(INFINITY));
        store(nearby->high[axis] + count, splat(INFINITY));
    }
    store(nearby->factors + count, splat(1));
    nearby->targets = box;
    nearby->reach2 = reach2;
    nearby->count = count;
    return count > 0;
}

/* One box, in every lane. */
typedef struct lane_box {
    vreal low[3], high[3];
} lane_box;

INLINE lane_box box_of_points(int dimensions, const lane_points *points, int vectors)
{
    lane_box box;
    EACH (axis, dimensions) {
        vreal low = points->at[axis], high = low;
        for (int v = 1; v < vectors; v++) {
            low = smaller(low, points[v].at[axis]);
            high = larger(high, points[v].at[axis]);
        }
        box.low[axis] = splat(lane_min(low));
        box.high[axis] = splat(lane_max(high));
    }
    return box;
}

INLINE lane_box box_in_lanes(int dimensions, const aidw_box *box)
{
    lane_box lanes;
    EACH (axis, dimensions) {
        lanes.low[axis] = splat(box->low[axis]);
        lanes.high[axis] = splat(box->high[axis]);
    }
    return lanes;
}

/* These two give a bit for each of a vector of leaves or samples that is within reach. */
INLINE unsigned leaves_within(int dimensions, const aidw_ranks *ranks, const nearby_leaves *nearby,
                              uint32_t first, const lane_box *box, double reach2)
{
    vreal gaps[3];
    EACH (axis, dimensions) {
        const vreal overlap = smaller(load(nearby->high[axis] + first), box->high[axis]) -
                              larger(load(nearby->low[axis] + first), box->low[axis]);
        gaps[axis] = smaller(overlap, splat(0));
    }
    const vreal gap2 = length2(dimensions, gaps);
    return lanes_below(ranks ? gap2 * load(nearby->factors + first) : gap2, splat(reach2));
}

INLINE unsigned samples_within(int dimensions, const aidw_ranks *ranks,
                               const aidw_sample_arrays *samples, uint32_t first,
                               const lane_box *box, double reach2)
{
    vreal gaps[3];
    EACH (axis, dimensions) {
        const vreal at = load(samples->position[axis] + first);
        gaps[axis] = smaller(larger(at, box->low[axis]), box->high[axis]) - at;
    }
    const vreal gap2 = length2(dimensions, gaps);
    return lanes_below(ranks ? gap2 * load(ranks->of_sample + first) : gap2, splat(reach2));
}

/* Lists `first` plus the place of each set bit among four, without a branch. Writes four. */
INLINE uint32_t list_bits(unsigned bits, uint32_t first, uint32_t *list)
{
    typedef uint32_t four __attribute__((vector_size(16)));
    static const four places[16] = {{0},    {0},       {1},       {0, 1},      {2},    {0, 2},
                                    {1, 2}, {0, 1, 2}, {3},       {0, 3},      {1, 3}, {0, 1, 3},
                                    {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    static const uint8_t counts[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    const four listed = places[bits % 16] + first;
    memcpy(list, &listed, sizeof listed);
    return counts[bits % 16];
}

INLINE uint32_t list_leaf(int dimensions, const aidw_ranks *ranks,
                          const aidw_sample_arrays *samples, aidw_run leaf, const lane_box *box,
                          double reach2, uint32_t *list)
{
    uint32_t count = 0;
    for (uint32_t done = 0; done < leaf.count; done += FILTER_STEP) {
        const uint32_t first = leaf.first + done;
        unsigned within = 0;
        EACH (v, FILTER_STEP / LANES) {
            within |=
                samples_within(dimensions, ranks, samples, first + (uint32_t)v * LANES, box, reach2)
                << v * LANES;
        }
        within &= (1U << AIDW_MIN(leaf.count - done, FILTER_STEP)) - 1;
        EACH (part, FILTER_STEP / 4)
            count += list_bits(within >> 4 * part, first + 4 * (uint32_t)part, list + count);
    }
    return count;
}

/*
 * Lists the samples within reach of a box, and returns their number, or 0 if there are too many.
 * The list has room for GUESS_ROOM.
 */
INLINE uint32_t list_nearby_samples(int dimensions, const aidw_ranks *ranks,
                                    const aidw_index *index, const nearby_leaves *nearby,
                                    lane_box box, double reach2, uint32_t *list)
{
    const aidw_sample_arrays samples = index->samples;
    uint32_t count = 0;
    for (uint32_t first = 0; first < nearby->count; first += 64) {
        uint64_t within = 0;
        for (uint32_t i = 0; i < AIDW_MIN(nearby->count - first, 64); i += LANES)
            within |= (uint64_t)leaves_within(dimensions, ranks, nearby, first + i, &box, reach2)
                      << i;
        for (; within; within &= within - 1) {
            const aidw_run leaf = nearby->samples[first + (uint32_t)__builtin_ctzll(within)];
            count += list_leaf(dimensions, ranks, &samples, leaf, &box, reach2, list + count);
            if (count > MOST_GUESSED)
                return 0;
        }
    }
    return count;
}
