/* The nearest samples and the neighbour-limited sum, a target in each lane. Exact, in float8. */
#ifndef AIDW_VECTOR_NEIGHBORS_H
#define AIDW_VECTOR_NEIGHBORS_H

#include "cpu/kernels.h"
#include "cpu/vector/simd_math.h"

/* Targets that walk the tree together. */
#define PACK_VECTORS (LANES == 2 ? 4 : 2)
#define PACK_SIZE (PACK_VECTORS * LANES)
#define MOST_KEPT (AIDW_MAX_K + 1)
#define LEAVES_PER_POLL 256

typedef struct lane_points {
    vreal at[3];
} lane_points;

/* Spare lanes repeat the first, so that they never widen a search. */
INLINE vreal load_lanes(const double *values, uint32_t count)
{
    return choose(first_lanes(count), load(values), splat(values[0]));
}

INLINE void store_lanes(double *values, uint32_t count, vreal vector)
{
    store(values, choose(first_lanes(count), vector, load(values)));
}

INLINE lane_points load_points(int dimensions, const aidw_batch *batch, uint32_t first,
                               uint32_t count)
{
    lane_points points = {{{0}}};
    EACH (axis, dimensions)
        points.at[axis] = load_lanes(batch->position[axis] + first, count);
    return points;
}

INLINE vreal sample_distance2(int dimensions, const aidw_sample_arrays *samples, uint32_t sample,
                              const lane_points *points)
{
    vreal steps[3];
    EACH (axis, dimensions)
        steps[axis] = samples->position[axis][sample] - points->at[axis];
    vreal sum = steps[0] * steps[0] + steps[1] * steps[1];
    return dimensions == 3 ? sum + steps[2] * steps[2] : sum;
}

INLINE vreal box_distance2(int dimensions, const aidw_box *box, const lane_points *points)
{
    vreal steps[3];
    EACH (axis, dimensions) {
        vreal inside = larger(points->at[axis], splat(box->low[axis]));
        steps[axis] = smaller(inside, splat(box->high[axis])) - points->at[axis];
    }
    vreal sum = steps[0] * steps[0] + steps[1] * steps[1];
    return dimensions == 3 ? sum + steps[2] * steps[2] : sum;
}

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
                          aidw_run run, const lane_points *points, vreal *best, uint32_t kept)
{
    for (uint32_t i = 0; i < run.count; i += WAYS) {
        vreal candidates[WAYS];
        EACH (way, WAYS) {
            uint32_t place = run.first + i + (uint32_t)way;
            candidates[way] =
                i + (uint32_t)way < run.count
                    ? sample_distance2(dimensions, samples, list ? list[place] : place, points)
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
INLINE void search_tree(int dimensions, const aidw_workspace *space, const lane_points *points,
                        int vectors, vreal (*best)[MOST_KEPT], uint32_t kept)
{
    const aidw_node *nodes = space->index->tree.nodes;
    const aidw_sample_arrays samples = space->index->samples;
    uint32_t stack[AIDW_WALK_STACK], leaves = 0;
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const aidw_node *node = &nodes[stack[--top]];
        unsigned needing = 0;
        for (int v = 0; v < vectors; v++)
            needing |=
                lanes_below(box_distance2(dimensions, &node->box, &points[v]), best[v][kept - 1])
                << v * LANES;
        if (!needing)
            continue;
        if (node->children > 0) {
            /* A lone target finds nothing in the cache, so its leaves come while their boxes do. */
            if (space->batch.count == 1 && node->count <= 3 * AIDW_LEAF_SIZE) {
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
        if (++leaves % LEAVES_PER_POLL == 0 && aidw_should_stop(space->worker))
            return;
        for (int v = 0; v < vectors; v++)
            if (needing >> v * LANES & ((1U << LANES) - 1))
                offer_samples(dimensions, &samples, NULL, (aidw_run){node->first, node->count},
                              &points[v], best[v], kept);
    }
}

/* `best` starts after the target's own sample, when that is left out. */
INLINE void record_nearest(aidw_workspace *space, const vreal *best, aidw_run run)
{
    aidw_batch *batch = &space->batch;
    const aidw_rules *rules = space->rules;
    vreal sum = splat(0);
    for (uint32_t i = 0; i < rules->k; i++)
        sum += square_root(best[i]);
    store_lanes(batch->nearest2 + run.first, run.count, best[0]);
    store_lanes(batch->r_obs + run.first, run.count, sum * (1.0 / rules->k));
    if (rules->max_points == 0 || rules->max_points > AIDW_MAX_VECTOR_POINTS)
        return;
    unsigned clear = lanes_below(best[rules->max_points - 1], best[rules->max_points]);
    store_lanes(batch->limit2 + run.first, run.count, best[rules->max_points - 1]);
    for (uint32_t lane = 0; lane < run.count; lane++)
        batch->last[run.first + lane] = clear >> lane & 1 ? AIDW_NO_SAMPLE : 0;
}

INLINE void find_nearest_in(int dimensions, aidw_workspace *space, aidw_run run,
                            const uint32_t *candidates, uint32_t candidate_count)
{
    uint32_t kept = aidw_kept_neighbors(space->rules);
    vreal best[PACK_VECTORS][MOST_KEPT];
    for (uint32_t done = 0; done < run.count; done += PACK_SIZE) {
        lane_points points[PACK_VECTORS];
        aidw_run runs[PACK_VECTORS];
        int vectors = 0;
        for (uint32_t at = done; vectors < PACK_VECTORS && at < run.count; at += LANES, vectors++) {
            runs[vectors] = (aidw_run){run.first + at, AIDW_MIN(run.count - at, LANES)};
            points[vectors] =
                load_points(dimensions, &space->batch, run.first + at, runs[vectors].count);
            for (uint32_t place = 0; place < kept; place++)
                best[vectors][place] = splat(INFINITY);
            if (candidates)
                offer_samples(dimensions, &space->index->samples, candidates,
                              (aidw_run){0, candidate_count}, &points[vectors], best[vectors],
                              kept);
        }
        if (!candidates)
            search_tree(dimensions, space, points, vectors, best, kept);
        for (int v = 0; v < vectors; v++)
            record_nearest(space, best[v] + space->rules->leave_out, runs[v]);
        if (!candidates && aidw_should_stop(space->worker))
            return;
    }
}

static void find_nearest(aidw_workspace *space, aidw_run run, const uint32_t *candidates,
                         uint32_t count)
{
    if (space->index->space.geodetic)
        find_nearest_in(3, space, run, candidates, count);
    else
        find_nearest_in(2, space, run, candidates, count);
}

/* One vector of targets in a limited sum. Samples that some lane takes wait to be weighed. */
typedef struct limited_sum {
    lane_points points;
    vreal limit2, self, scale2, exponent;
    vreal weight, weighted, count;
    aidw_run run;
    bool has_ties;
    int waiting;
    vreal distance2[AIDW_LEAF_SIZE + 2 * WAYS];
    vbits taken[AIDW_LEAF_SIZE + 2 * WAYS];
    double value[AIDW_LEAF_SIZE + 2 * WAYS];
} limited_sum;

static vbits settle_ties(const aidw_workspace *space, const limited_sum *sum, uint32_t sample,
                         vreal distance2, vbits taken)
{
    for (uint32_t lane = 0; lane < sum->run.count; lane++) {
        aidw_neighbor last = {sum->limit2[lane], space->batch.last[sum->run.first + lane]};
        if (taken[lane] && aidw_neighbor_precedes(&space->index->samples, last,
                                                  (aidw_neighbor){distance2[lane], sample}))
            taken[lane] = 0;
    }
    return taken;
}

INLINE void weigh_waiting(const aidw_index *index, limited_sum *sum)
{
    EACH (way, WAYS) {
        sum->distance2[sum->waiting + way] = splat(1);
        sum->taken[sum->waiting + way] = (vbits){0};
        sum->value[sum->waiting + way] = 0;
    }
    for (int i = 0; i < sum->waiting; i += WAYS) {
        vreal weights[WAYS];
        EACH (way, WAYS)
            weights[way] = (sum->distance2[i + way] + index->smoothing2) * sum->scale2;
        log2_each(WAYS, weights);
        power_each(WAYS, weights, sum->exponent);
        EACH (way, WAYS) {
            vreal weight = keep(sum->taken[i + way], weights[way]);
            sum->weight += weight;
            sum->weighted = multiply_add(weight, splat(sum->value[i + way]), sum->weighted);
            sum->count += keep(sum->taken[i + way], splat(1));
        }
    }
    sum->waiting = 0;
}

INLINE void sum_leaf(int dimensions, const aidw_workspace *space, const aidw_node *leaf,
                     limited_sum *sum)
{
    const aidw_index *index = space->index;
    int waiting = 0;
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
        vreal distance2 = sample_distance2(dimensions, &index->samples, i, &sum->points);
        vbits taken = (vbits)(distance2 <= sum->limit2) & (vbits)(sum->self != (double)i);
        bool wanted = lanes_below(sum->limit2, distance2) != (1U << LANES) - 1;
        if (sum->has_ties && wanted)
            taken = settle_ties(space, sum, i, distance2, taken);
        sum->distance2[waiting] = distance2;
        sum->taken[waiting] = taken;
        sum->value[waiting] = aidw_scaled_value(index, i);
        waiting += wanted;
    }
    sum->waiting = waiting;
    weigh_waiting(index, sum);
}

INLINE void start_limited_sum(int dimensions, const aidw_batch *batch, aidw_run run,
                              limited_sum *sum)
{
    vreal scale = load_lanes(batch->scale + run.first, run.count);
    sum->run = run;
    sum->points = load_points(dimensions, batch, run.first, run.count);
    sum->limit2 = load_lanes(batch->limit2 + run.first, run.count);
    sum->exponent = -0.5 * load_lanes(batch->alpha + run.first, run.count);
    sum->scale2 = scale * scale;
    sum->weight = sum->weighted = sum->count = sum->self = splat(0);
    sum->has_ties = false;
    for (uint32_t lane = 0; lane < run.count; lane++) {
        sum->self[lane] = batch->self[run.first + lane];
        sum->has_ties |= batch->last[run.first + lane] != AIDW_NO_SAMPLE;
    }
}

INLINE void sum_limited_in(int dimensions, aidw_workspace *space, aidw_run run)
{
    aidw_batch *batch = &space->batch;
    uint32_t stack[AIDW_WALK_STACK], leaves = 0;
    for (uint32_t at = run.first; at < run.first + run.count; at += LANES) {
        limited_sum sum;
        uint32_t count = AIDW_MIN(run.first + run.count - at, LANES);
        start_limited_sum(dimensions, batch, (aidw_run){at, count}, &sum);
        stack[0] = 0;
        for (int top = 1; top > 0;) {
            const aidw_node *node = &space->index->tree.nodes[stack[--top]];
            if (node->children == 0) {
                if (++leaves % LEAVES_PER_POLL == 0 && aidw_should_stop(space->worker))
                    return;
                sum_leaf(dimensions, space, node, &sum);
            }
            for (uint32_t child = node->child; child < node->child + node->children; child++) {
                const aidw_box *box = &space->index->tree.nodes[child].box;
                stack[top] = child;
                top += lanes_below(sum.limit2, box_distance2(dimensions, box, &sum.points)) !=
                       (1U << LANES) - 1;
            }
        }
        store_lanes(batch->weight + at, count, sum.weight);
        store_lanes(batch->weighted + at, count, sum.weighted);
        for (uint32_t lane = 0; lane < count; lane++)
            batch->neighbors[at + lane] = (uint32_t)sum.count[lane];
    }
}

static void sum_limited(aidw_workspace *space, aidw_run run)
{
    if (space->index->space.geodetic)
        sum_limited_in(3, space, run);
    else
        sum_limited_in(2, space, run);
}

#endif
