/* Evaluates a model at a single target. */
#pragma once

#include "pg/backend.h"
#include "pg/input/targets.h"

/* Runs within a call. The index must be one that is kept. */
static inline void aidw_run_on_target(aidw_context *context, aidw_index *index,
                                      const aidw_target *target, aidw_results results,
                                      aidw_run_record *record)
{
    double xy[2], attributes[AIDW_MOST_ATTRIBUTES];
    aidw_target_list list = aidw_empty_target_list(&index->options, xy, attributes);
    aidw_append_target(&list, target);
    aidw_job job = aidw_job_of_targets(&list, results, true);
    aidw_run_job_on_cpu(context, index, &job, record);
}
