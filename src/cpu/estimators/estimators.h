/*
 * The ways to turn samples into a number at a target. A job uses one of them for all its targets.
 */
#pragma once

#include "cpu/search/neighbors.h"
#include "plan/results.h"

typedef struct aidw_estimator {
    bool (*suits)(const aidw_index *, const aidw_job *, const aidw_rules *);
    /* Changes the neighbourhood that the model's options describe. NULL keeps it. */
    void (*choose_neighborhood)(const aidw_index *, aidw_rules *);
    void (*estimate_batch)(aidw_workspace *);
    const aidw_local_kernels *(*kernels_for)(const aidw_isa *);
    aidw_value_writer *write_values;
} aidw_estimator;

/* Returns the first estimator that suits a job, and sets the rules that it runs by. */
const aidw_estimator *aidw_choose_estimator(const aidw_index *index, const aidw_job *job,
                                            aidw_rules *rules);
