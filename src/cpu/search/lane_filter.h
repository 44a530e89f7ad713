/*
 * What the vector search does for a job that has a gap or ranks. Other jobs pass no filter, and pay
 * nothing.
 */
#pragma once

#include "cpu/search/lane_points.h"

typedef struct lane_filter {
    vreal in_gap;
    double gap2; /* samples this close on the ground are left out; or -1 */
    double anisotropy;
    bool counts_gap; /* whether a search must add up the samples in each lane's gap */
    /* NULL, or what turns each squared distance within `radius2` into a squared rank. */
    const aidw_ranks *ranks;
    double radius2;
    bool has_ground_radius;
} lane_filter;

INLINE lane_filter filter_of(const aidw_workspace *work, double gap2)
{
    return (lane_filter){splat(0),
                         gap2,
                         work->index->options.anisotropy,
                         gap2 >= 0 && work->rules->search.needs_r_obs,
                         aidw_ranks_for(work->index, &work->rules->search),
                         work->rules->search.radius2,
                         aidw_has_ground_radius(&work->index->options)};
}

/* Undoes anisotropy, with the same rounding as index/search.c. */
INLINE vreal ground_length2(int dimensions, const lane_filter *filter, const vreal steps[3])
{
    const vreal across = filter->anisotropy == 1 ? steps[0] : steps[0] / filter->anisotropy;
    return length2(dimensions, (vreal[]){across, steps[1], dimensions == 3 ? steps[2] : across});
}

/* `steps` are those of the squared distance, and are read only for a radius on the ground. */
INLINE vreal to_rank(int dimensions, const lane_filter *filter, const vreal steps[3],
                     vreal distance2, double factor)
{
    const vreal for_radius2 =
        filter->has_ground_radius ? ground_length2(dimensions, filter, steps) : distance2;
    return larger(distance2 * factor,
                  keep((vbits)(for_radius2 > filter->radius2), splat(INFINITY)));
}

/* Returns each lane's squared distance to a sample, which is infinite where it is filtered out. */
INLINE vreal filtered_distance2(int dimensions, const aidw_sample_arrays *samples, uint32_t sample,
                                const lane_points *points, lane_filter *filter)
{
    vreal steps[3];
    EACH (axis, dimensions)
        steps[axis] = samples->position[axis][sample] - points->at[axis];
    const vreal distance2 = length2(dimensions, steps);
    const vreal ranked = filter && filter->ranks ? to_rank(dimensions, filter, steps, distance2,
                                                           filter->ranks->of_sample[sample])
                                                 : distance2;
    if (!filter || filter->gap2 < 0)
        return ranked;
    const vbits in_gap =
        (vbits)((filter->anisotropy == 1 ? distance2 : ground_length2(dimensions, filter, steps)) <=
                filter->gap2);
    filter->in_gap += keep(in_gap, splat(1));
    return larger(ranked, keep(in_gap, splat(INFINITY)));
}

/* Sets the steps from each lane's target to the nearest and the farthest point of a box. */
INLINE void find_steps_to_box(int dimensions, const aidw_box *box, const lane_points *points,
                              vreal nearest[3], vreal farthest[3])
{
    EACH (axis, dimensions) {
        const vreal low = box->low[axis] - points->at[axis],
                    high = box->high[axis] - points->at[axis];
        nearest[axis] = smaller(larger(splat(0), low), high);
        farthest[axis] = larger(-low, high);
    }
}

/* How a node stands to each lane's target. */
typedef struct node_view {
    vreal distance2; /* a lower bound on the filtered distances of its samples */
    vbits in_gap, meets_gap;
} node_view;

INLINE node_view view_node(int dimensions, const aidw_node *nodes, uint32_t id,
                           const lane_points *points, const lane_filter *filter)
{
    const aidw_node *node = &nodes[id];
    node_view view = {box_distance2(dimensions, &node->box, points), {0}, {0}};
    if (!filter)
        return view;
    vreal nearest[3] = {{0}}, farthest[3] = {{0}};
    if (filter->gap2 >= 0 || filter->has_ground_radius)
        find_steps_to_box(dimensions, &node->box, points, nearest, farthest);
    if (filter->ranks)
        view.distance2 =
            to_rank(dimensions, filter, nearest, view.distance2, filter->ranks->of_node[id]);
    if (filter->gap2 < 0)
        return view;
    view.in_gap = (vbits)(ground_length2(dimensions, filter, farthest) <= filter->gap2);
    view.meets_gap = (vbits)(ground_length2(dimensions, filter, nearest) <= filter->gap2);
    view.distance2 = larger(view.distance2, keep(view.in_gap, splat(INFINITY)));
    return view;
}

/*
 * Returns a bit for each lane that must open a node: for a sample nearer than `best2`, or to count
 * its gap.
 */
INLINE unsigned lanes_needing(int dimensions, const aidw_node *nodes, uint32_t id,
                              const lane_points *points, vreal best2, lane_filter *filter)
{
    const node_view view = view_node(dimensions, nodes, id, points, filter);
    unsigned needing = lanes_below(view.distance2, best2);
    if (filter && filter->counts_gap) {
        needing |= lanes_below(splat(0), keep(view.meets_gap & ~view.in_gap, splat(1)));
        filter->in_gap += keep(view.in_gap, splat(needing ? 0 : nodes[id].count));
    }
    return needing;
}
