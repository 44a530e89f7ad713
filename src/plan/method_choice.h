#ifndef AIDW_METHOD_CHOICE_H
#define AIDW_METHOD_CHOICE_H

#include "plan/job.h"

/* So few pairs are free in float8, which gives an example worked by hand to the digit. */
static inline bool aidw_job_is_tiny(const aidw_index *index, const aidw_job *job)
{
    return (double)index->count * job->count <= 256;
}

/*
 * Direct or tree. The choice rests on sizes and options alone, never on what is cached or on the
 * number of threads, so that a query gives the same bits each time.
 */
aidw_method aidw_choose_method(const aidw_index *index, const aidw_job *job,
                               const aidw_rules *rules);

/* Roughly what one target costs, in pairs of the direct sum. */
double aidw_pairs_per_target(const aidw_index *index, const aidw_job *job, aidw_method method);

#endif
