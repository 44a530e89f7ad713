/* What one thread of the CPU back end works with. */
#ifndef AIDW_WORKSPACE_H
#define AIDW_WORKSPACE_H

#include "core/parallel.h"
#include "plan/batch.h"
#include "simd/isa.h"

typedef struct aidw_workspace {
    const aidw_index *index;
    const aidw_job *job;
    const aidw_rules *rules;
    aidw_method method;
    const aidw_isa *isa;
    const aidw_worker *worker;
    const struct aidw_series *series; /* NULL where it does not serve */
    aidw_batch batch;
    double usual2;       /* the last neighbour's d^2 of late: a hint, which changes no result */
    aidw_neighbor *heap; /* for max_points + 1 neighbours, or k */
    struct aidw_source_lists *lists;  /* for sums over all samples */
    struct aidw_far_field *far_field; /* for the tree sum */
    struct aidw_mesh *mesh;           /* NULL where it does not serve */
    uint64_t by_mesh;                 /* targets that a mesh has served */
} aidw_workspace;

/* Hands a kernel the batch, in compact runs that can share one list of nearby leaves. */
void aidw_for_each_run(aidw_workspace *work, void (*kernel)(aidw_workspace *, aidw_run));

#endif
