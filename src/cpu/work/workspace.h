/* What one thread of the CPU back end works with. */
#pragma once

#include "core/parallel.h"
#include "plan/batch.h"
#include "simd/isa.h"

typedef struct aidw_workspace {
    /* What all the threads share, and none changes. */
    const aidw_index *index;
    const aidw_job *job;
    const aidw_rules *rules;
    aidw_summation summation;
    const aidw_isa *isa;

    const aidw_worker *worker;
    aidw_batch batch;
    double usual2; /* a hint: the squared distance of recent targets' last neighbours */
    aidw_path_hints path_hints;
    double knn_ms; /* the time spent on finding the k nearest samples alone */

    /* For an estimate from neighbourhoods, or NULL. */
    const struct aidw_local_kernels *local;
    void *estimator_state;
    aidw_neighbor *heap;       /* has room for max_points + 1 neighbours, and for k */
    aidw_wavefront *wavefront; /* for paths round barriers that the index's bends cannot give */

    /* For the sum over all samples. Each is NULL where it does not serve. */
    struct aidw_source_lists *lists;
    const struct aidw_series *series;
    struct aidw_far_field *far_field;
    struct aidw_mesh *mesh;
    uint64_t by_mesh; /* the targets that a mesh has served */
} aidw_workspace;

/* The most targets that share one list of nearby leaves. */
#define AIDW_LARGEST_RUN 511

typedef void aidw_run_function(aidw_workspace *, aidw_run);

/*
 * Calls a function on the batch in compact runs, which are leaves or have at most `largest`
 * targets. The samples of a subset lie far apart, and come one by one.
 */
void aidw_for_each_run(aidw_workspace *work, uint32_t largest, aidw_run_function *function);
