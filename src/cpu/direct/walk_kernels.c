/*
 * Chooses the sources of a block of targets. For a few targets this waits on memory more than it
 * computes, so the tree is taken in waves, with each node asked for ahead of its use.
 */

#include "cpu/direct/direct_kernels.h"

/* Nodes. So many fetches at once are about what a core can have waiting. */
#define WAVE_SIZE 32
/* So few samples cost a single target less to sum than to look into. */
#define LARGEST_WHOLE (3 * AIDW_LEAF_SIZE)

/* The compile-time variant of a walk. A single target is its list's origin, and needs only one. */
typedef struct walk_kind {
    int dimensions;
    bool single;
} walk_kind;

typedef struct choice {
    uint32_t node;
    int level;          /* of its proxies; or -1 for its samples, */
    aidw_sources *list; /* which go here */
} choice;

INLINE void copy_choice(walk_kind kind, aidw_workspace *work, choice chosen)
{
    const aidw_index *index = work->index;
    if (chosen.level < 0)
        aidw_sources_add_samples(chosen.list, work, chosen.node);
    else if (kind.single &&
             chosen.list->count + index->proxies->sizes[chosen.level] <= AIDW_SOURCE_CAPACITY)
        add_proxies_in(kind.dimensions, chosen.list, index, chosen.node, chosen.level);
    else
        aidw_sources_add_proxies(chosen.list, work, chosen.node, chosen.level);
}

/* Whether a node's children would get a shorter series than it, and repay their overhead. */
INLINE bool is_too_wide(const aidw_walk *job, const aidw_node *node, double gap2)
{
    if (!job->work->lists->far.keeps_clusters)
        return false;
    int degree_rank = node->count > 12 * AIDW_LEAF_SIZE  ? 0
                      : node->count > 4 * AIDW_LEAF_SIZE ? 1
                                                         : 3;
    double apart = 1.5 * aidw_box_radius(&node->box) / job->work->series->reach[degree_rank];
    return apart * apart > gap2 + job->work->index->weighting.smoothing2;
}

/* Leaves the choice without a list if the node has to be opened. */
INLINE choice choose_for_block(const aidw_walk *job, const aidw_index *index, uint32_t id)
{
    aidw_source_lists *lists = job->work->lists;
    const aidw_node *node = &index->tree.nodes[id];
    double gap2 = aidw_box_gap2(&job->target_box.box, &node->box);
    choice chosen = {id, -1, gap2 <= job->near2 ? &lists->near : &lists->far};
    if (job->reach2 < INFINITY && aidw_box_span2(&job->target_box.box, &node->box) > job->reach2) {
        chosen.list = node->children > 0 && gap2 < job->reach2 / 4 ? NULL : &lists->float8;
    } else if (node->children > 0) {
        bool holds_left_out = job->work->rules->leave_out && gap2 == 0;
        if (job->use_proxies && !holds_left_out)
            chosen.level = aidw_proxy_level(index, &job->target_box, id, gap2);
        if (chosen.level >= 0)
            chosen.list = &lists->far;
        else if ((job->use_proxies && aidw_worth_opening(index->proxies, node)) ||
                 (gap2 <= job->near2 && node->count > 2 * AIDW_LEAF_SIZE) ||
                 is_too_wide(job, node, gap2))
            chosen.list = NULL;
    }
    return chosen;
}

/* aidw_proxy_level for a whole wave, with no branch to wait for. One target's share is a line. */
INLINE void find_single_levels(int dimensions, const aidw_walk *job, const uint32_t *wave,
                               uint32_t size, int *levels)
{
    const aidw_index *index = job->work->index;
    const aidw_target_box *target_box = &job->target_box;
    const double unit = target_box->extremes.scale_high;
    real gaps2[WAVE_SIZE] = {0}, radii[WAVE_SIZE] = {0}, logs[WAVE_SIZE];
    for (uint32_t i = 0; i < size; i++) {
        const aidw_box *box =
            dimensions == 3 ? &index->proxies->boxes[wave[i]] : &index->tree.nodes[wave[i]].box;
        double gap2 = 0;
        EACH (axis, dimensions) {
            double gap = AIDW_MAX(box->low[axis] - target_box->box.low[axis],
                                  target_box->box.low[axis] - box->high[axis]);
            gap = (gap + fabs(gap)) * (0.5 * unit);
            gap2 += gap * gap;
        }
        gaps2[i] = (real)gap2;
        radii[i] = (real)(aidw_proxy_of(index, wave[i])->radius * unit);
    }
    const real smoothing2 = (real)(unit * index->weighting.smoothing2 * unit),
               closest2 = (real)(unit * target_box->closest2 * unit);
    for (uint32_t i = 0; i < size; i += LANES) {
        const vreal smoothed2 = load(gaps2 + i) + smoothing2, radius = load(radii + i);
        vreal distance = square_root(smoothed2) +
                         keep(load(gaps2 + i) > smoothing2, radius * (real)target_box->depth);
        log2_each(1, &distance);
        store(logs + i, choose((smoothed2 >= radius * radius) & (smoothed2 > closest2), distance,
                               splat(-1e30F)));
    }
    const real log_unit = (real)aidw_rough_log2(unit),
               alpha = (real)target_box->extremes.alpha_high;
    const real log_min_total = (real)job->work->batch.log_min_total[target_box->run.first];
    for (uint32_t i = 0; i < size; i++) {
        const real log_distance = logs[i] - log_unit;
        levels[i] = aidw_lowest_level(
            aidw_proxy_of(index, wave[i]), target_box, (float)log_distance,
            (float)(-alpha * log_distance - log_min_total),
            (float)(dimensions == 3 ? aidw_log_smoothness(&index->space, log_distance)
                                    : log_distance));
    }
}

INLINE choice choose_for_single(const aidw_walk *job, const aidw_index *index, uint32_t id,
                                int level)
{
    const aidw_node *node = &index->tree.nodes[id];
    const bool opens =
        level < 0 && node->count > LARGEST_WHOLE && aidw_worth_opening(index->proxies, node);
    return (choice){id, level, opens ? NULL : &job->work->lists->far};
}

INLINE void walk_as(walk_kind kind, const aidw_walk *restrict job, const uint32_t *nodes,
                    uint32_t count)
{
    const aidw_index *index = job->work->index;
    uint32_t stack[(3 * AIDW_MAX_DEPTH + 5) * WAVE_SIZE], top = 0;
    while (top > 0 || count > 0) {
        uint32_t wave[WAVE_SIZE], *left = top > 0 ? &top : &count,
                                  size = AIDW_MIN(*left, WAVE_SIZE);
        memcpy(wave, (top > 0 ? stack : nodes) + *left - size, size * sizeof *wave);
        *left -= size;
        int levels[WAVE_SIZE];
        if (kind.single)
            find_single_levels(kind.dimensions, job, wave, size, levels);
        for (uint32_t i = 0; i < size; i++) {
            const choice chosen = kind.single ? choose_for_single(job, index, wave[i], levels[i])
                                              : choose_for_block(job, index, wave[i]);
            if (chosen.list) {
                copy_choice(kind, job->work, chosen);
                continue;
            }
            const aidw_node *node = &index->tree.nodes[wave[i]];
            EACH (child, 4) {
                stack[top + child] = node->child + (uint32_t)child;
                __builtin_prefetch(index->tree.nodes + node->child + child);
            }
            if (job->use_proxies)
                prefetch(aidw_proxy_of(index, node->child), 4 * sizeof(aidw_proxy));
            top += node->children;
        }
        if (aidw_should_stop(job->work->worker))
            return;
    }
}

void aidw_choose_sources(const aidw_walk *job, const uint32_t *nodes, uint32_t count)
{
    const bool single = job->target_box.run.count == 1 && job->use_proxies &&
                        (!job->work->rules->leave_out || job->work->rules->filtered) &&
                        job->reach2 == INFINITY;
    const int dimensions = job->work->index->space.dimensions;
    if (single && dimensions == 2)
        walk_as((walk_kind){2, true}, job, nodes, count);
    else if (single)
        walk_as((walk_kind){3, true}, job, nodes, count);
    else
        walk_as((walk_kind){dimensions, false}, job, nodes, count);
}
