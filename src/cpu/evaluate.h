/* The CPU back end. */
#pragma once

#include "plan/job.h"
#include "simd/isa.h"

/* Runs a job of one or more targets, and adds its times to the report. */
bool aidw_cpu_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                       const aidw_job *job, aidw_report *report);

/* Does the same, but gives a margin's model its own values and not the margin. */
bool aidw_cpu_run(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                  const aidw_job *job, aidw_report *report);

/*
 * Finds what a margin depends on at each target, and the surface's values if the job wants them. A
 * job of a kriging model must.
 */
bool aidw_cpu_find_cues(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, double *const cues[AIDW_CUES], aidw_report *report);
