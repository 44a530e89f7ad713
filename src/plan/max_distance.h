/* The option max_distance, which takes values away from targets that are far from every sample. */
#pragma once

#include "plan/batch.h"

/*
 * Writes the results of a loaded batch of pixels that are all too far, and returns true. Otherwise
 * it does nothing, and returns false.
 */
bool aidw_skip_distant_batch(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                             const aidw_worker *worker);

/* Makes the job's value NaN at each target that is too far, once a batch's results are written. */
void aidw_blank_distant_targets(const aidw_index *index, const aidw_job *job,
                                const aidw_batch *batch, const aidw_worker *worker);
