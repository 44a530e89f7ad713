/* A model's outputs. Each is a small function of the named results of one pass. */
#pragma once

#include "plan/batch.h"

typedef struct aidw_output_rule {
    const char *name;  /* for messages */
    const char *maker; /* the SQL function that gives a model this output */
    aidw_result_set (*needs)(const aidw_index *);
    /* Writes the output of each of the batch's targets to its slot in `values`. */
    void (*write)(const aidw_index *, const aidw_job *, const aidw_batch *, double *values);
} aidw_output_rule;

extern const aidw_output_rule aidw_output_rules[AIDW_OUTPUT_COUNT];

/* Returns the named results that a job's arrays are made from. The method may lack some. */
aidw_result_set aidw_results_needed(const aidw_index *index, const aidw_job *job);

/* Writes what the job wants and aidw_finish_stage has not written, after a batch's last stage. */
void aidw_write_outputs(const aidw_index *index, const aidw_job *job, const aidw_batch *batch);
