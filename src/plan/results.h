/* Writes what a batch has computed to the job's arrays, each target's in its own place. */
#pragma once

#include "plan/batch.h"

/* Writes the job's values, which it must want. */
typedef void aidw_value_writer(const aidw_index *, const aidw_job *, const aidw_rules *,
                               const aidw_batch *, const aidw_worker *);

/*
 * For values of the surface: the ratio of the two sums, in the samples' unit and with the
 * covariate's part.
 */
aidw_value_writer aidw_write_means;

/* For any other number, which the batch holds as it is in `weighted`. */
aidw_value_writer aidw_write_measures;

/* Writes those of the other results that the job wants. */
void aidw_write_details(const aidw_job *job, const aidw_rules *rules, const aidw_batch *batch);
