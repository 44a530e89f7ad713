#include "cpu/search/neighbors.h"

/* So many nearby targets are cleared by one test of their box. It affects only the speed. */
#define TARGETS_PER_BARRIER_TEST 16

/* Anisotropy only lengthens distances, so a search looked no farther than that on the ground. */
static bool is_near_barriers(const aidw_workspace *work, aidw_run run)
{
    aidw_box box = aidw_empty_box();
    double searched2 = 0;
    box.low[2] = box.high[2] = 0;
    for (uint32_t i = run.first; i < run.first + run.count; i++) {
        double xy[2];
        aidw_target_in_plane(work->index, work->job, &work->batch, i, xy);
        aidw_box_extend(&box, 0, xy[0]);
        aidw_box_extend(&box, 1, xy[1]);
        searched2 = AIDW_MAX(searched2, work->batch.searched2[i]);
    }
    const aidw_walls *walls = work->index->barriers->walls;
    return aidw_segments_near(&walls->segments, &box,
                              1.001 * aidw_reach2_in_plane(&walls->plane, &box, searched2));
}

static void flush_estimator(aidw_workspace *work)
{
    if (work->local->flush && !aidw_should_stop(work->worker))
        work->local->flush(work);
}

/* Most targets are far from any barrier, and keep what the faster search gave them. */
static void redo_near_barriers(aidw_workspace *work, aidw_run run)
{
    flush_estimator(work);
    for (uint32_t done = 0; done < run.count; done += TARGETS_PER_BARRIER_TEST) {
        const aidw_run few = {run.first + done,
                              AIDW_MIN(run.count - done, TARGETS_PER_BARRIER_TEST)};
        if (!is_near_barriers(work, few))
            continue;
        for (uint32_t i = few.first; i < few.first + few.count && !aidw_should_stop(work->worker);
             i++)
            if (is_near_barriers(work, (aidw_run){i, 1}))
                aidw_filtered_kernels_for(work->isa)->estimate_one(work, i);
    }
}

typedef struct outer_count {
    const aidw_node *nodes;
    uint32_t samples;
} outer_count;

static void count_node(void *state, uint32_t node)
{
    outer_count *outer = state;
    outer->samples += outer->nodes[node].count;
}

/* The vector search takes it that every target has its k nearest, and one more than max_points. */
bool aidw_share_gap(const aidw_workspace *work, aidw_run run, aidw_query *zone)
{
    const aidw_rules *rules = work->rules;
    if (run.count == 1 || rules->search.sectors > 1 || !(rules->results & AIDW_ESTIMATES))
        return false;
    *zone = aidw_target_query(work->index, work->job, &work->batch, run.first, work->worker);
    zone->zone = aidw_run_box(&work->batch, run);
    outer_count outer = {work->index->tree.nodes, 0};
    aidw_split_at_gap(zone, count_node, NULL, &outer);
    return outer.samples > AIDW_MAX(rules->search.k, rules->search.max_points);
}

static void estimate_with_filters(aidw_workspace *work, aidw_run run)
{
    aidw_query zone;
    if (aidw_share_gap(work, run, &zone)) {
        aidw_lane_kernels_for(work->isa)->estimate_across_gap(work, run, &zone);
        if (work->index->barriers && !aidw_should_stop(work->worker))
            redo_near_barriers(work, run);
        return;
    }
    for (uint32_t i = run.first; i < run.first + run.count && !aidw_should_stop(work->worker); i++)
        aidw_filtered_kernels_for(work->isa)->estimate_one(work, i);
}

void aidw_estimate_from_neighbors(aidw_workspace *work)
{
    if (work->rules->filtered) {
        aidw_for_each_run(work, AIDW_LARGEST_GAP_RUN, estimate_with_filters);
    } else {
        aidw_for_each_run(work, AIDW_LARGEST_RUN, aidw_lane_kernels_for(work->isa)->estimate_run);
        if (work->index->barriers)
            aidw_for_each_run(work, AIDW_LARGEST_RUN, redo_near_barriers);
    }
    flush_estimator(work);
}
