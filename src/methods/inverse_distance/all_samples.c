#include "methods/inverse_distance/all_samples.h"

#include "cpu/search/nearest.h"
#include "cpu/search/neighbors.h"
#include "cpu/tree/tree_sum.h"

#define NODES_PER_SUM 256

/* The tree nodes that lie wholly outside a gap, on their way to the block sum. */
typedef struct outer_sum {
    aidw_workspace *work;
    aidw_run run;
    uint32_t samples, waiting, nodes[NODES_PER_SUM];
} outer_sum;

static void sum_waiting_nodes(outer_sum *sum)
{
    aidw_sum_block(sum->work, sum->run, NULL, sum->nodes, sum->waiting,
                   sum->work->summation == AIDW_SUM_TREE);
    sum->waiting = 0;
}

static void add_node(void *state, uint32_t node)
{
    outer_sum *sum = state;
    sum->samples += sum->work->index->tree.nodes[node].count;
    sum->nodes[sum->waiting++] = node;
    if (sum->waiting == NODES_PER_SUM)
        sum_waiting_nodes(sum);
}

/*
 * Adds the rest of the samples to the sums of those at the edge of a gap, which bound the total
 * weight.
 */
static void add_outer_samples(aidw_workspace *work, aidw_run run, const aidw_query *query)
{
    const aidw_batch *batch = &work->batch;
    for (uint32_t i = run.first; i < run.first + run.count; i++) {
        const double nearest_alone =
            -0.5 * batch->alpha[i] * log2(batch->nearest2[i] + work->index->weighting.smoothing2);
        const double so_far = log2(batch->weight[i]) + batch->alpha[i] * log2(batch->scale[i]);
        batch->log_min_total[i] = batch->scale[i] == 0 ? 1e30 : AIDW_MAX(nearest_alone, so_far);
    }
    outer_sum sum = {.work = work, .run = run};
    aidw_split_at_gap(query, add_node, NULL, &sum);
    sum_waiting_nodes(&sum);
    for (uint32_t i = run.first; i < run.first + run.count; i++)
        batch->neighbors[i] += sum.samples;
}

static void estimate_with_filters(aidw_workspace *work, aidw_run run)
{
    aidw_query query;
    if (aidw_share_gap(work, run, &query)) {
        aidw_lane_kernels_for(work->isa)->estimate_across_gap(work, run, &query);
        if (!aidw_should_stop(work->worker))
            add_outer_samples(work, run, &query);
        return;
    }
    for (uint32_t i = run.first; i < run.first + run.count && !aidw_should_stop(work->worker);
         i++) {
        aidw_filtered_kernels_for(work->isa)->estimate_one(work, i);
        query = aidw_target_query(work->index, work->job, &work->batch, i, work->worker);
        if ((work->rules->results & AIDW_MEAN) && !isnan(work->batch.nearest2[i]))
            add_outer_samples(work, (aidw_run){i, 1}, &query);
    }
}

void aidw_estimate_from_all(aidw_workspace *work)
{
    if (work->rules->filtered) {
        aidw_for_each_run(work, AIDW_LARGEST_GAP_RUN, estimate_with_filters);
        return;
    }
    const aidw_nearest_kernels *kernels = aidw_nearest_kernels_for(work->isa);
    const double start = aidw_now_ms();
    /* The hint decides where r_obs is only bounded, so it must not come from a thread's past. */
    work->usual2 = 4 * work->rules->search.k * work->rules->r_exp * work->rules->r_exp / AIDW_PI;
    aidw_for_each_run(work, AIDW_LARGEST_RUN, kernels->find_nearest);
    if (aidw_should_stop(work->worker))
        return;
    kernels->choose_powers(work);
    work->knn_ms += aidw_now_ms() - start;
    if (work->rules->results & AIDW_MEAN)
        (work->summation == AIDW_SUM_TREE ? aidw_sum_tree : aidw_sum_direct)(work);
}
