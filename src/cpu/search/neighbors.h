/*
 * Finds each target's neighbourhood, and hands it to the job's local estimator. All in float8.
 *
 * The search takes a vector of nearby targets at a time. Where barriers or sectors decide
 * which samples count, or the targets lie far apart, it takes them one by one through
 * index/search.h. Both ways hand over the same struct, that of neighborhood.h.
 */
#pragma once

#include "cpu/work/workspace.h"

struct aidw_neighborhood;

/*
 * The kernels of an estimator that works from a neighbourhood. They keep what they need in the
 * workspace's `estimator_state`. `start`, `add` and `finish` are called in turn for each vector of
 * targets.
 */
typedef struct aidw_local_kernels {
    size_t (*state_bytes)(const aidw_rules *);
    /* Prepares the state, once for each thread of a job; or NULL. */
    void (*init)(aidw_workspace *);
    /* Comes first, when the neighbourhood's distances are known and its list is not. */
    void (*start)(aidw_workspace *, const struct aidw_neighborhood *);
    /* Takes the list, which it may overwrite. A large neighbourhood comes as several lists. */
    void (*add)(aidw_workspace *, struct aidw_neighborhood *);
    /* Leaves the targets' results in the batch, or holds the targets back for `flush`. */
    void (*finish)(aidw_workspace *, const struct aidw_neighborhood *);
    /* Leaves the results of all the targets that were held back; or NULL. */
    void (*flush)(aidw_workspace *);
} aidw_local_kernels;

/*
 * Declares the table that a file of such kernels exports, and the function NAME_for that picks one.
 */
#define AIDW_DECLARE_LOCAL_KERNELS(name)                                                           \
    typedef aidw_local_kernels name;                                                               \
    AIDW_DECLARE_KERNELS(name, 64, name##_for)

/* These run the estimator, and set the batch's neighbors and, by distance, nearest2 and r_obs. */
typedef struct aidw_lane_kernels {
    /* For a compact run of targets, blind to barriers and sectors. It also sets searched2. */
    void (*estimate_run)(aidw_workspace *, aidw_run);
    /*
     * The same with the gap of aidw_share_gap. Over all samples, it hands over only those near the
     * gap.
     */
    void (*estimate_across_gap)(aidw_workspace *, aidw_run, const aidw_query *zone);
} aidw_lane_kernels;

typedef struct aidw_filtered_kernels {
    /*
     * For one target, with every filter. Over all samples, it hands over only those near the gap.
     */
    void (*estimate_one)(aidw_workspace *, uint32_t target);
} aidw_filtered_kernels;

AIDW_DECLARE_KERNELS(aidw_lane_kernels, 64, aidw_lane_kernels_for)
AIDW_DECLARE_KERNELS(aidw_filtered_kernels, 64, aidw_filtered_kernels_for)

/*
 * Makes the search from one target of the batch that the rules describe, but for barriers and
 * sectors.
 */
static inline aidw_query aidw_neighbor_query(const aidw_workspace *work, uint32_t target)
{
    aidw_query query =
        aidw_target_query(work->index, work->job, &work->batch, target, work->worker);
    query.ranks = aidw_ranks_for(work->index, &work->rules->search);
    query.wavefront = work->wavefront;
    query.radius2 = work->rules->search.radius2;
    return query;
}

/* Runs with a gap are this small, so that their targets' gaps nearly coincide. */
#define AIDW_LARGEST_GAP_RUN 48

/*
 * Makes a query for the zone of a run of targets. Returns false unless they can take their gap
 * together.
 */
bool aidw_share_gap(const aidw_workspace *work, aidw_run run, aidw_query *zone);

/* Estimates the whole batch, by whichever of those suits each target. */
void aidw_estimate_from_neighbors(aidw_workspace *work);
