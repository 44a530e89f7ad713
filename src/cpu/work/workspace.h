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
    aidw_method method;
    const aidw_isa *isa;

    const aidw_worker *worker;
    aidw_batch batch;
    double usual2; /* the squared distance of recent targets' last neighbours: a hint, which changes
                      no result */
    double knn_ms; /* the time spent on finding the k nearest samples alone */

    /* For an estimate from neighbourhoods, or NULL. */
    const struct aidw_local_kernels *local;
    void *estimator_state;
    aidw_neighbor *heap; /* has room for max_points + 1 neighbours, and for k */

    /* For the sum over all samples. Each is NULL where it does not serve. */
    struct aidw_source_lists *lists;
    const struct aidw_series *series;
    struct aidw_far_field *far_field;
    struct aidw_mesh *mesh;
    uint64_t by_mesh; /* the targets that a mesh has served */
} aidw_workspace;

/* Hands a kernel the batch, in compact runs that can share one list of nearby leaves. */
void aidw_for_each_run(aidw_workspace *work, void (*kernel)(aidw_workspace *, aidw_run));
