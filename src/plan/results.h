/* Turns what an estimator has left in a batch into the named results, on either back end. */
#pragma once

#include "plan/batch.h"

/* Sets the scaled means from the two sums of a weighted mean. */
void aidw_divide_sums(const aidw_batch *batch);

/*
 * Completes the results that a stage was asked for. Of those, it writes the ones that the job wants
 * as they are, since a later stage may overwrite them in the batch.
 */
void aidw_finish_stage(const aidw_index *index, const aidw_job *job, const aidw_rules *rules,
                       const aidw_batch *batch, const aidw_worker *worker);
