/*
 * Narrows a guessed neighbourhood by what the last target's search proves about it, through the
 * triangle inequality. Where targets far outnumber samples, those bounds are tight. A step changes
 * a sample's rank by at most its length times the root of that sample's factor.
 */
#pragma once

#include "cpu/search/guessed_reach.h"
#include "cpu/search/lane_filter.h"
#include "cpu/search/neighborhood.h"

typedef struct known_reach {
    lane_points from;
    vreal last2;   /* of the last neighbour; 0 where nothing is known */
    vreal next2;   /* of all that the search needed; infinite where nothing is known */
    double factor; /* the largest of those samples, or 1 by distance */
} known_reach;

/* Returns a d^2 within which every target in a box finds all that it needs. */
INLINE double sure_reach2(int dimensions, const known_reach *known, const lane_box *box)
{
    vreal steps[3];
    EACH (axis, dimensions)
        steps[axis] =
            larger(known->from.at[axis] - box->low[axis], box->high[axis] - known->from.at[axis]);
    const double reach = lane_min(square_root(known->next2) +
                                  square_root(length2(dimensions, steps) * known->factor));
    return reach * reach * (1 + 1e-9);
}

/* Returns a d^2 within which each lane has fewer than max_points of the guessed samples, or 0. */
INLINE vreal sure_inner2(int dimensions, const known_reach *known, const guessed_samples *guessed,
                         const lane_points *points)
{
    vreal steps[3];
    EACH (axis, dimensions)
        steps[axis] = known->from.at[axis] - points->at[axis];
    const vreal step2 = length2(dimensions, steps) * guessed->factor;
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
                               lane_filter *filter, const guessed_samples *from, vreal inner2,
                               aidw_neighborhood *list, vreal *restrict ring)
{
    const lane_points points = list->points;
    uint32_t in_ring = 0;
    for (uint32_t i = 0, count = list->count = from->count; i < count; i++) {
        const vreal distance2 =
            filtered_distance2(dimensions, samples, from->samples[i], &points, filter);
        ring[in_ring] = list->distance2[i] = distance2;
        in_ring += lanes_below(inner2, distance2) != 0;
    }
    memcpy(list->samples, from->samples, from->count * sizeof *from->samples);
    return in_ring;
}

/* The d^2 within which a search should find all that it needs, at so many times the usual. */
INLINE double guess_reach2(const aidw_workspace *work, double times)
{
    const double radius2 = work->rules->search.limit2 * (1 + 1e-9);
    return work->rules->search.max_points > 0 ? times * work->usual2
                                              : AIDW_MAX(times * work->usual2, radius2);
}

/* `nearby` has the leaves within `guessed->reach2` of some targets. Lists their samples. */
INLINE void make_guess(int dimensions, const aidw_workspace *work, const lane_filter *filter,
                       const nearby_leaves *nearby, const known_reach *known, aidw_run run,
                       guessed_samples *guessed)
{
    lane_points points[GUESS_SIZE / LANES] = {{{{0}}}};
    int vectors = 0;
    for (uint32_t at = 0; at < run.count; at += LANES)
        points[vectors++] = load_points(dimensions, &work->batch, run.first + at, run.count - at);
    const lane_box box = box_of_points(dimensions, points, vectors);
    guessed->reach2 = AIDW_MIN(guessed->reach2, sure_reach2(dimensions, known, &box));
    guessed->count = list_nearby_samples(dimensions, filter ? filter->ranks : NULL, work->index,
                                         nearby, box, guessed->reach2, guessed->samples);
    guessed->factor = 1;
    for (uint32_t i = 0; filter && i < guessed->count; i++)
        guessed->factor = AIDW_MAX(guessed->factor, filter->ranks->of_sample[guessed->samples[i]]);
}
