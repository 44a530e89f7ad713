/* The sum for one block of targets, which every pair goes through whatever the method. */
#include "cpu/sum.h"

/* A float32 and its residual hold 48 bits: enough for a block this wide against its nearest gap. */
#define WIDEST_BLOCK 0x1p19
/* With more samples than this among its targets, a block's halves share too few sources. */
#define SPARSE_SAMPLES 700

typedef struct block {
    aidw_workspace *space;
    aidw_group group;
    bool use_proxies;
    double near2;  /* samples closer than this need their residuals */
    double reach2; /* and those beyond this need float8 */
} block;

static bool try_proxies(const block *job, uint32_t id)
{
    const aidw_index *index = job->space->index;
    const aidw_proxy *proxy = aidw_proxy_of(index, id);
    int level = proxy ? aidw_proxy_level(index, &job->group, proxy) : -1;
    if (level >= 0)
        aidw_sources_add_proxies(&job->space->summing->far, job->space, proxy, level);
    return level >= 0;
}

/* Returns false if the node has to be opened. */
static bool take_node(const block *job, uint32_t id)
{
    aidw_workspace *space = job->space;
    const aidw_node *node = &space->index->tree.nodes[id];
    aidw_run samples = {node->first, node->count};
    double gap2 = aidw_box_gap2(&job->group.box, &node->box);
    if (job->reach2 < INFINITY && aidw_box_span2(&job->group.box, &node->box) > job->reach2) {
        if (node->children > 0 && gap2 < job->reach2 / 4)
            return false;
        aidw_sources_add_samples(&space->summing->wide, space, samples);
        return true;
    }
    bool holds_left_out = space->rules->leave_out && gap2 == 0;
    if (job->use_proxies && node->children > 0) {
        if (!holds_left_out && try_proxies(job, id))
            return true;
        if (aidw_worth_opening(space->index, node))
            return false;
    }
    if (gap2 <= job->near2 && node->count > 2 * AIDW_LEAF_SIZE)
        return false;
    aidw_sum_space *lists = space->summing;
    aidw_sources_add_samples(gap2 <= job->near2 ? &lists->near : &lists->far, space, samples);
    return true;
}

static void start_lists(block *job)
{
    aidw_workspace *space = job->space;
    aidw_sum_space *lists = space->summing;
    const aidw_group *group = &job->group;
    const aidw_sum_kernels *kernels = aidw_sum_kernels_of(space);
    bool float32 = space->rules->float32;
    double unit = group->extremes.scale_high;
    aidw_sources_start(&lists->near, kernels, float32 ? &group->box : NULL, float32 ? unit : 1,
                       true, group->run);
    aidw_sources_start(&lists->far, kernels, &group->box, float32 ? unit : 1, false, group->run);
    aidw_sources_start(&lists->wide, space->kernels->float64, NULL, 1, true, group->run);

    double near = group->radius * AIDW_MAX(group->extremes.alpha_high / 16, 0.25);
    job->near2 = near * near;
    job->reach2 = AIDW_FLOAT32_REACH2 / unit / unit;
    if (!float32 || aidw_box_span2(&group->box, &space->index->tree.nodes[0].box) <= job->reach2)
        job->reach2 = INFINITY;
}

static bool should_halve(const block *job, const uint32_t *nodes, uint32_t count)
{
    const aidw_group *group = &job->group;
    if (group->run.count == 1)
        return false;
    return group->radius * group->extremes.scale_high > WIDEST_BLOCK ||
           (job->use_proxies &&
            aidw_group_is_sparse(job->space->index, group, nodes, count, SPARSE_SAMPLES));
}

void aidw_sum_block(aidw_workspace *space, aidw_run run, const aidw_box *box, const uint32_t *nodes,
                    uint32_t count, bool use_proxies)
{
    block job = {space, aidw_group_of(space, run, box), use_proxies, 0, 0};
    if (job.group.extremes.scale_high == 0 || aidw_should_stop(space->worker))
        return;
    if (should_halve(&job, nodes, count)) {
        uint32_t half = run.count / 2;
        aidw_sum_block(space, (aidw_run){run.first, half}, NULL, nodes, count, use_proxies);
        aidw_sum_block(space, (aidw_run){run.first + half, run.count - half}, NULL, nodes, count,
                       use_proxies);
        return;
    }
    if (use_proxies)
        aidw_group_prepare(space, 0, &job.group);
    start_lists(&job);

    uint32_t stack[AIDW_WALK_STACK], steps = 0;
    for (uint32_t i = 0; i < count; i++) {
        stack[0] = nodes[i];
        for (int top = 1; top > 0;) {
            uint32_t id = stack[--top];
            if (++steps % 1024 == 0 && aidw_should_stop(space->worker))
                return;
            if (!take_node(&job, id))
                top = aidw_push_children(&space->index->tree.nodes[id], stack, top);
        }
    }
    aidw_sources_flush(&space->summing->near, space);
    aidw_sources_flush(&space->summing->far, space);
    aidw_sources_flush(&space->summing->wide, space);
}

static void sum_direct_below(aidw_workspace *space, const aidw_node *node)
{
    const uint32_t root = 0;
    if (node->count <= 4 * AIDW_BLOCK_SIZE || node->children == 0) {
        aidw_sum_block(space, aidw_node_run(&space->batch, node), &node->box, &root, 1, false);
        return;
    }
    for (uint32_t i = 0; i < node->children; i++)
        sum_direct_below(space, &space->batch.nodes[node->child + i]);
}

void aidw_sum_direct(aidw_workspace *space)
{
    sum_direct_below(space, &space->batch.nodes[space->batch.root]);
}
