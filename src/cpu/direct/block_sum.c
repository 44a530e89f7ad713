/* The sum for one block of targets, which every pair goes through whatever the summation. */
#include "cpu/direct/block_sum.h"

/* A float32 and its residual hold 48 bits: enough for a block this wide against its nearest gap. */
#define WIDEST_BLOCK 0x1p19
/* With more samples than this among its targets, a block's halves share too few sources. */
#define SPARSE_SAMPLES 700
/* Fewer targets leave too many lanes idle for a series to pay. */
#define FEWEST_FOR_SERIES 6

static void start_lists(aidw_walk *job)
{
    aidw_workspace *work = job->work;
    aidw_source_lists *lists = work->lists;
    const aidw_target_box *target_box = &job->target_box;
    const aidw_direct_kernels *kernels = aidw_direct_kernels_of(work);
    bool float32 = work->rules->float32;
    double unit = target_box->extremes.scale_high;
    aidw_sources_start(&lists->near, kernels, float32 ? &target_box->box : NULL, float32 ? unit : 1,
                       true, target_box->run);
    aidw_sources_start(&lists->far, kernels, &target_box->box, float32 ? unit : 1, false,
                       target_box->run);
    aidw_sources_start(&lists->float8, aidw_float8_kernels_for(work->isa), NULL, 1, true,
                       target_box->run);

    double near = target_box->radius * AIDW_MAX(target_box->extremes.alpha_high / 16, 0.25);
    job->near2 = near * near;
    lists->near.near_distance = near;
    lists->near.keeps_clusters = lists->far.keeps_clusters =
        work->series && target_box->run.count >= FEWEST_FOR_SERIES;
    job->reach2 = AIDW_FLOAT32_REACH2 / unit / unit;
    if (!float32 ||
        aidw_box_span2(&target_box->box, &work->index->tree.nodes[0].box) <= job->reach2)
        job->reach2 = INFINITY;
}

static void flush_lists(aidw_workspace *work)
{
    aidw_sources_flush(&work->lists->near, work);
    aidw_sources_flush(&work->lists->far, work);
    aidw_sources_flush(&work->lists->float8, work);
}

static bool should_halve(const aidw_walk *job, const uint32_t *nodes, uint32_t count)
{
    const aidw_target_box *target_box = &job->target_box;
    if (target_box->run.count == 1)
        return false;
    return target_box->radius * target_box->extremes.scale_high > WIDEST_BLOCK ||
           (job->use_proxies &&
            aidw_target_box_is_sparse(job->work->index, target_box, nodes, count, SPARSE_SAMPLES));
}

void aidw_sum_block(aidw_workspace *work, aidw_run run, const aidw_box *box, const uint32_t *nodes,
                    uint32_t count, bool use_proxies)
{
    aidw_walk job = {
        .work = work, .target_box = aidw_target_box_of(work, run, box), .use_proxies = use_proxies};
    if (job.target_box.extremes.scale_high == 0 || aidw_should_stop(work->worker))
        return;
    if (should_halve(&job, nodes, count)) {
        uint32_t half = run.count / 2;
        aidw_sum_block(work, (aidw_run){run.first, half}, NULL, nodes, count, use_proxies);
        aidw_sum_block(work, (aidw_run){run.first + half, run.count - half}, NULL, nodes, count,
                       use_proxies);
        return;
    }
    if (use_proxies)
        aidw_target_box_prepare(work, 0, &job.target_box);
    start_lists(&job);

    aidw_direct_kernels_of(work)->walk(&job, nodes, count);
    flush_lists(work);
}

void aidw_sum_samples(aidw_workspace *work, aidw_run run, const aidw_box *box,
                      const uint32_t *samples, uint32_t count)
{
    aidw_walk job = {.work = work, .target_box = aidw_target_box_of(work, run, box)};
    if (job.target_box.extremes.scale_high == 0 || aidw_should_stop(work->worker))
        return;
    if (should_halve(&job, NULL, 0)) {
        const uint32_t half = run.count / 2;
        aidw_sum_samples(work, (aidw_run){run.first, half}, NULL, samples, count);
        aidw_sum_samples(work, (aidw_run){run.first + half, run.count - half}, NULL, samples,
                         count);
        return;
    }
    start_lists(&job);
    aidw_source_lists *lists = work->lists;
    lists->near.keeps_clusters = false;
    for (uint32_t i = 0; i < count; i++) {
        const aidw_box place = aidw_sample_box(work->index, samples[i]);
        const bool is_beyond = aidw_box_span2(&job.target_box.box, &place) > job.reach2;
        aidw_sources_add_sample(is_beyond ? &lists->float8 : &lists->near, work, samples[i]);
    }
    flush_lists(work);
}

static void sum_direct_below(aidw_workspace *work, const aidw_node *node)
{
    const uint32_t root = 0;
    if (node->count <= 4 * AIDW_BLOCK_SIZE || node->children == 0) {
        aidw_sum_block(work, aidw_node_run(&work->batch, node), &node->box, &root, 1, false);
        return;
    }
    for (uint32_t i = 0; i < node->children; i++)
        sum_direct_below(work, &work->batch.nodes[node->child + i]);
}

void aidw_sum_direct(aidw_workspace *work)
{
    sum_direct_below(work, &work->batch.nodes[work->batch.root]);
}
