/*
 * What a search hands to a local estimator: the neighbours of a vector of targets, one in each
 * lane.
 */
#pragma once

#include "cpu/search/lane_points.h"
#include "cpu/search/neighbors.h"

/*
 * A list is handed over once it is longer than this. It has room for a leaf more, and for padding.
 */
#define AIDW_FULL_LIST 640
#define AIDW_LIST_ROOM (AIDW_FULL_LIST + AIDW_LEAF_SIZE + 4 + WAYS)

/*
 * Distances are in the index's space, and in the metric of the search. Lanes beyond the run
 * repeat the first.
 */
typedef struct aidw_neighborhood {
    lane_points points;
    vreal nearest2;
    vreal r_obs, r_exp; /* the mean distance to the k nearest, and what even samples would give */
    vreal limit2;       /* a lane's neighbours are the listed samples within this; it is finite */
    vreal reach2;       /* where a taper falls to 0, or AIDW_ENDLESS_REACH2 */

    /* The samples that some lane takes, by their places in the index. */
    vreal distance2[AIDW_LIST_ROOM];
    uint32_t samples[AIDW_LIST_ROOM];
    uint32_t count;
    /* NULL, or for one target what paths round barriers have added to those squared distances. */
    const double *detours2;

    aidw_run run; /* of the batch */
} aidw_neighborhood;

/* From a target to a sample, along one axis. */
INLINE vreal aidw_offset_to(const aidw_index *index, const aidw_neighborhood *around,
                            uint32_t sample, int axis)
{
    return index->samples.position[axis][sample] - around->points.at[axis];
}

/* Sets the reach from the first sample that max_points leaves out, and starts the estimator. */
INLINE void aidw_start_estimate(aidw_workspace *work, aidw_neighborhood *around, vreal next2)
{
    const aidw_run run = around->run;
    around->reach2 = work->rules->search.tapers ? smaller(next2, splat(work->rules->search.reach2))
                                                : splat(AIDW_ENDLESS_REACH2);
    if (work->rules->search.metric == AIDW_BY_DISTANCE) {
        store_lanes(work->batch.nearest2 + run.first, run.count, around->nearest2);
        store_lanes(work->batch.r_obs + run.first, run.count, around->r_obs);
    }
    work->local->start(work, around);
}

/* Gives the estimator the list, and empties it. */
INLINE void aidw_hand_over(aidw_workspace *work, aidw_neighborhood *around)
{
    AIDW_ASSERT(around->count + WAYS <= AIDW_LIST_ROOM && around->run.count >= 1 &&
                around->run.count <= LANES);
    for (uint32_t i = 0; i < around->count; i++)
        AIDW_ASSERT(around->samples[i] < work->index->count &&
                    !lanes_below(around->distance2[i], around->nearest2));
    work->local->add(work, around);
    around->count = 0;
}
