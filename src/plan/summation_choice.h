/* Chooses between the direct sum and the tree sum, from a model of their costs. */
#pragma once

#include "plan/job.h"

/* Jobs of at most 256 pairs use double precision, so that results match a hand calculation. */
static inline bool aidw_job_is_tiny(const aidw_index *index, const aidw_job *job)
{
    return (double)index->count * job->count <= 256;
}

/*
 * Returns the direct or the tree sum. The choice depends on sizes and options alone, never on
 * what is cached or on the number of threads, so that a query gives the same bits each time.
 */
aidw_summation aidw_choose_summation(const aidw_index *index, const aidw_job *job,
                                     const aidw_rules *rules);

/* Estimates the cost of one target, as a number of pairs of the direct sum. */
double aidw_pairs_per_target(const aidw_index *index, const aidw_job *job,
                             aidw_summation summation);
