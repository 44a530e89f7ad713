#include "cpu/search/neighbors.h"

#define TARGETS_PER_BARRIER_TEST 16

/* Anisotropy only lengthens distances, so a search looked no farther than that on the ground. */
static bool is_near_barriers(const aidw_workspace *work, aidw_run run)
{
    aidw_box box = aidw_empty_box();
    double searched2 = 0;
    box.low[2] = box.high[2] = 0;
    for (uint32_t i = run.first; i < run.first + run.count; i++) {
        double xy[2];
        aidw_target_xy(work->index, work->job, &work->batch, i, xy);
        aidw_box_extend(&box, 0, xy[0]);
        aidw_box_extend(&box, 1, xy[1]);
        searched2 = AIDW_MAX(searched2, work->batch.searched2[i]);
    }
    return aidw_barriers_near(work->index->barriers, &box, 1.001 * searched2);
}

/* Most targets are far from any barrier, and keep what the faster search gave them. */
static void redo_near_barriers(aidw_workspace *work, aidw_run run)
{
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

void aidw_estimate_from_neighbors(aidw_workspace *work)
{
    if (work->rules->filtered) {
        for (uint32_t i = 0; i < work->batch.count && !aidw_should_stop(work->worker); i++)
            aidw_filtered_kernels_for(work->isa)->estimate_one(work, i);
        return;
    }
    aidw_for_each_run(work, aidw_lane_kernels_for(work->isa)->estimate_run);
    if (work->index->barriers)
        aidw_for_each_run(work, redo_near_barriers);
}
