/* The CPU back end. */
#ifndef AIDW_EVALUATE_H
#define AIDW_EVALUATE_H

#include "plan/job.h"
#include "simd/isa.h"

/* Runs a job of one or more targets, and adds its times to the report. */
bool aidw_cpu_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                       const aidw_job *job, aidw_report *report);

/* The same, blind to the model's being a margin. */
bool aidw_cpu_run(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                  const aidw_job *job, aidw_report *report);

/* Fills an array for each cue of core/margin.h at the job's targets. */
bool aidw_cpu_find_cues(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, double *const cues[AIDW_CUES], aidw_report *report);

#endif
