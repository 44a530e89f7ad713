/*
 * What one target's search proves about those of targets near it, by the triangle inequality. Where
 * targets far outnumber samples, these bounds are tighter than a guess.
 */
#pragma once

#include "cpu/search/guessed_reach.h"
#include "cpu/search/lane_filter.h"
#include "cpu/search/neighborhood.h"

typedef struct known_reach {
    lane_points from;
    vreal last2; /* of the last neighbour; 0 where nothing is known */
    vreal next2; /* of all that the search needed; infinite where nothing is known */
} known_reach;

/* Returns a d^2 within which every target in a box finds all that it needs. */
INLINE double sure_reach2(int dimensions, const known_reach *known, const lane_box *box)
{
    vreal steps[3];
    EACH (axis, dimensions)
        steps[axis] =
            larger(known->from.at[axis] - box->low[axis], box->high[axis] - known->from.at[axis]);
    const double reach =
        lane_min(square_root(known->next2) + square_root(length2(dimensions, steps)));
    return reach * reach * (1 + 1e-9);
}

/* Returns a d^2 that each lane's last neighbour lies beyond, or 0. */
INLINE vreal sure_inner2(int dimensions, const known_reach *known, const lane_points *points)
{
    vreal steps[3];
    EACH (axis, dimensions)
        steps[axis] = known->from.at[axis] - points->at[axis];
    const vreal step2 = length2(dimensions, steps);
    if (lanes_below(16 * step2, known->last2) != ALL_LANES)
        return splat(0);
    const vreal inner = square_root(known->last2) * (1 - 1e-9) - square_root(step2) - 1e-140;
    return keep((vbits)(inner > 0), inner * inner);
}

/*
 * Lists the guessed samples, and returns the number of those that lie beyond `inner2` in some lane.
 * Their distances go in `ring` too.
 */
INLINE uint32_t list_with_ring(int dimensions, const aidw_sample_arrays *samples,
                               const guessed_samples *from, vreal inner2, aidw_neighborhood *list,
                               vreal *restrict ring)
{
    const lane_points points = list->points;
    uint32_t in_ring = 0;
    for (uint32_t i = 0, count = list->count = from->count; i < count; i++) {
        const vreal distance2 =
            filtered_distance2(dimensions, samples, from->samples[i], &points, NULL);
        ring[in_ring] = list->distance2[i] = distance2;
        in_ring += lanes_below(inner2, distance2) != 0;
    }
    memcpy(list->samples, from->samples, from->count * sizeof *from->samples);
    return in_ring;
}
