/*
 * An exact k-nearest-neighbour search for vectors of nearby targets, which share one walk of the
 * tree. It finds the distances, and not which samples have them.
 */
#pragma once

#include "cpu/search/lane_filter.h"

#define MOST_KEPT (AIDW_MAX_K + 2)

/* Merges candidates into each lane's sorted list, without a branch. */
INLINE void insert_sorted(vreal *best, uint32_t kept, vreal candidates[WAYS])
{
    for (uint32_t place = 0; place < kept; place++) {
        vreal held = best[place];
        EACH (way, WAYS) {
            vreal lower = smaller(held, candidates[way]);
            candidates[way] = larger(held, candidates[way]);
            held = lower;
        }
        best[place] = held;
    }
}

/* Offers the samples `first` onwards, or those that `list` names from `first` onwards. */
INLINE void offer_samples(int dimensions, const aidw_sample_arrays *samples, const uint32_t *list,
                          aidw_run run, const lane_points *points, lane_filter *filter, vreal *best,
                          uint32_t kept)
{
    for (uint32_t i = 0; i < run.count; i += WAYS) {
        vreal candidates[WAYS];
        EACH (way, WAYS) {
            uint32_t place = run.first + i + (uint32_t)way;
            candidates[way] = i + (uint32_t)way < run.count
                                  ? filtered_distance2(dimensions, samples,
                                                       list ? list[place] : place, points, filter)
                                  : splat(INFINITY);
        }
        vreal closest =
            smaller(smaller(candidates[0], candidates[1]), smaller(candidates[2], candidates[3]));
        if (kept <= 8 || lanes_below(closest, best[kept - 1]))
            insert_sorted(best, kept, candidates);
    }
}

/*
 * A node is skipped only when it is no closer than the last neighbour of every lane, so the search
 * is exact. Children are taken in the order that suits the first lane that still needs the node.
 */
INLINE void search_tree(int dimensions, const aidw_workspace *work, const lane_points *points,
                        int vectors, lane_filter *filter, vreal (*best)[MOST_KEPT], uint32_t kept)
{
    const aidw_node *nodes = work->index->tree.nodes;
    const aidw_sample_arrays samples = work->index->samples;
    uint32_t stack[AIDW_WALK_STACK], leaves = 0;
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const aidw_node *node = &nodes[stack[--top]];
        unsigned needing = 0;
        for (int v = 0; v < vectors; v++)
            needing |=
                lanes_needing(dimensions, nodes, stack[top], &points[v], best[v][kept - 1], filter)
                << v * LANES;
        if (!needing)
            continue;
        if (node->children > 0) {
            /*
             * A single target finds nothing in the cache, so its leaves come while their boxes do.
             */
            if (work->batch.count == 1 && node->count <= 3 * AIDW_LEAF_SIZE) {
                EACH (axis, dimensions)
                    prefetch(samples.position[axis] + node->first, node->count * sizeof(double));
                prefetch(samples.value + node->first, node->count * sizeof(double));
            }
            int lane = __builtin_ctz(needing);
            const vreal *at = points[lane / LANES].at;
            double point[3] = {at[0][lane % LANES], at[1][lane % LANES], at[2][lane % LANES]};
            top = aidw_push_nearest_last(nodes, node, point, stack, top);
            continue;
        }
        if (++leaves % LEAVES_PER_POLL == 0 && aidw_should_stop(work->worker))
            return;
        for (int v = 0; v < vectors; v++)
            if (needing >> v * LANES & ALL_LANES)
                offer_samples(dimensions, &samples, NULL, (aidw_run){node->first, node->count},
                              &points[v], filter, best[v], kept);
    }
}

/* Returns r_obs from a sorted list of squared distances. */
INLINE vreal mean_distance(const vreal *best, uint32_t k)
{
    vreal sum = splat(0);
    for (uint32_t i = 0; i < k; i++)
        sum += square_root(best[i]);
    return sum * (1.0 / k);
}
