/* The sum for one block of targets, which every pair goes through whatever the method. */
#include "cpu/sum.h"

/* A float32 and its residual hold 48 bits: enough for a block this wide against its nearest gap. */
#define WIDEST_BLOCK 0x1p19
/* With more samples than this among its targets, a block's halves share too few sources. */
#define SPARSE_SAMPLES 700
#define FEWEST_FOR_SERIES 6

/*
 * A lone target's walk waits on memory more than it computes. So the tree is taken in waves, and
 * sources are copied some time after they are chosen, with each asked for ahead of its use.
 */
#define WAVE_SIZE 128
#define CACHE_LINE 64

typedef struct choice {
    uint32_t node;
    int level;          /* of its proxies; or -1 for its samples, */
    aidw_sources *list; /* which go here */
} choice;

typedef struct block {
    aidw_workspace *space;
    aidw_group group;
    bool use_proxies;
    double near2;           /* samples closer than this need their residuals */
    double reach2;          /* and those beyond this need float8 */
    uint32_t largest_whole; /* samples that cost less to sum than to sort into near and far */
    uint32_t waiting;
    choice choices[WAVE_SIZE];
} block;

static inline void prefetch(const void *start, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
    __builtin_prefetch((const char *)start + bytes - 1);
}

static void copy_choices(block *job)
{
    for (const choice *next = job->choices; next < job->choices + job->waiting; next++) {
        if (next->level >= 0)
            aidw_sources_add_proxies(next->list, job->space, next->node, next->level);
        else
            aidw_sources_add_samples(next->list, job->space, next->node);
    }
    job->waiting = 0;
}

static inline void choose(block *job, choice chosen)
{
    const aidw_index *index = job->space->index;
    if (chosen.level >= 0) {
        const aidw_proxies *proxies = index->proxies;
        prefetch(aidw_proxy_row(proxies, aidw_proxy_of(index, chosen.node), chosen.level, 0),
                 proxies->sizes[chosen.level] * proxies->rows * proxies->real_size);
    } else {
        const aidw_node *node = &index->tree.nodes[chosen.node];
        size_t bytes = AIDW_MIN(node->count, 2 * AIDW_LEAF_SIZE) * sizeof(double);
        for (int axis = 0; axis < index->space.dimensions; axis++)
            prefetch(index->samples.position[axis] + node->first, bytes);
        prefetch(index->samples.value + node->first, bytes);
    }
    if (job->waiting == WAVE_SIZE)
        copy_choices(job);
    job->choices[job->waiting++] = chosen;
}

/* Whether a node's children would get a shorter series than it, and repay their overhead. */
static inline bool is_too_wide(const block *job, const aidw_node *node, double gap2)
{
    if (!job->space->summing->far.keeps_clusters)
        return false;
    int grade = node->count > 12 * AIDW_LEAF_SIZE ? 0 : node->count > 4 * AIDW_LEAF_SIZE ? 1 : 3;
    double apart = 1.5 * aidw_box_radius(&node->box) / job->space->series->reach[grade];
    return apart * apart > gap2 + job->space->index->smoothing2;
}

/* Returns false if the node has to be opened. */
static inline bool take_node(block *job, uint32_t id)
{
    const aidw_index *index = job->space->index;
    aidw_sum_space *lists = job->space->summing;
    const aidw_node *node = &index->tree.nodes[id];
    double gap2 = aidw_box_gap2(&job->group.box, &node->box);
    choice chosen = {id, -1, gap2 <= job->near2 ? &lists->near : &lists->far};
    if (job->reach2 < INFINITY && aidw_box_span2(&job->group.box, &node->box) > job->reach2) {
        if (node->children > 0 && gap2 < job->reach2 / 4)
            return false;
        chosen.list = &lists->wide;
    } else if (node->children > 0) {
        bool holds_left_out = job->space->rules->leave_out && gap2 == 0;
        if (job->use_proxies && !holds_left_out)
            chosen.level = aidw_proxy_level(index, &job->group, id, gap2);
        if (chosen.level >= 0)
            chosen.list = &lists->far;
        else if ((job->use_proxies && node->count > job->largest_whole &&
                  aidw_worth_opening(index, node)) ||
                 (gap2 <= job->near2 && node->count > 2 * AIDW_LEAF_SIZE) ||
                 is_too_wide(job, node, gap2))
            return false;
    }
    choose(job, chosen);
    return true;
}

static void take_wave(block *job, const uint32_t *ids, uint32_t count)
{
    const aidw_index *index = job->space->index;
    uint32_t next[WAVE_SIZE], opened = 0;
    for (uint32_t i = 0; i < count; i++) {
        const aidw_node *node = &index->tree.nodes[ids[i]];
        if (!take_node(job, ids[i])) {
            prefetch(&index->tree.nodes[node->child], node->children * sizeof(aidw_node));
            if (job->use_proxies)
                prefetch(aidw_proxy_of(index, node->child), node->children * sizeof(aidw_proxy));
            for (uint32_t child = 0; child < node->children; child++)
                next[opened++] = node->child + child;
        }
        if (opened + 4 > WAVE_SIZE || (opened > 0 && i + 1 == count)) {
            if (aidw_should_stop(job->space->worker))
                return;
            take_wave(job, next, opened);
            opened = 0;
        }
    }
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
    job->largest_whole = group->run.count == 1 ? 3 * AIDW_LEAF_SIZE : 0;
    lists->near.near_distance = near;
    lists->near.keeps_clusters = lists->far.keeps_clusters =
        space->series && group->run.count >= FEWEST_FOR_SERIES;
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
    block job = {
        .space = space, .group = aidw_group_of(space, run, box), .use_proxies = use_proxies};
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

    take_wave(&job, nodes, count);
    copy_choices(&job);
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
