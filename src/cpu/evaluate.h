/* The CPU back end. */
#pragma once

#include "plan/job.h"
#include "simd/isa.h"

/* Runs a job of one or more targets, and adds its times to the report. */
bool aidw_cpu_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                       const aidw_job *job, aidw_report *report);
