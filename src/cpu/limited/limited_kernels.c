/* The sum over the samples within max_points and radius, a target in each lane. In float8. */
#include "cpu/limited/limited.h"
#include "cpu/nearest/lane_points.h"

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
        bool wanted = lanes_below(sum->limit2, distance2) != ALL_LANES;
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
                       ALL_LANES;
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

const aidw_limited_kernels KERNEL_NAME(aidw_limited_kernels) = {sum_limited};
