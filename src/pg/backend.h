/* Hands a job to the CPU or the GPU, and keeps the record that aidw_last_run shows. */
#pragma once

#include "plan/job.h"

/* One SQL call, summed over its jobs. */
typedef struct aidw_run_record {
    const char *backend;
    aidw_report report;
    int64 samples, targets;
    double read_ms;
    bool is_over_area; /* its targets stand for an area, and the user did not choose them */
} aidw_run_record;

/* Runs a job where aidw.backend says, and adds it to `record`, which becomes the last run. */
void aidw_run_job(aidw_context *context, aidw_index *index, aidw_job *job, aidw_run_record *record);

/*
 * Does the same on the CPU whatever the setting, for a job that is too small for a GPU, such as a
 * single row.
 */
void aidw_run_job_on_cpu(aidw_context *context, aidw_index *index, aidw_job *job,
                         aidw_run_record *record);

/*
 * Predicts each of a model's rows from the others, beyond a gap unless that is NULL. The results
 * are the values, and the powers if they are wanted.
 */
void aidw_run_left_out(aidw_context *context, const aidw_model *model, aidw_index *index,
                       const double *gap, aidw_results results, aidw_run_record *record);

/* Returns the record of the last run. Its back end is NULL before the first. */
aidw_run_record aidw_latest_run(void);
