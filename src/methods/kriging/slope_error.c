#include "methods/kriging/slope_error.h"

void aidw_find_slope_error(const aidw_workspace *work, uint32_t target, const uint32_t *samples,
                           const double *weights, uint32_t count)
{
    const aidw_index *index = work->index;
    const aidw_job *job = work->job;
    const aidw_slope_errors *errors = job->slope_errors ? job->slope_errors : index->slope_errors;
    const int terms = aidw_term_count(&index->options);
    const size_t slot = work->batch.slot[target];
    const double *own = aidw_terms_in(&index->options, aidw_numbers_at(job->attributes, slot));
    double rises[AIDW_MOST_SLOPES] = {0}, parts[AIDW_MOST_SLOPES];
    for (uint32_t i = 0; i < count; i++) {
        const double *other = index->samples.terms + (size_t)samples[i] * (size_t)terms;
        for (int term = 0; term < terms; term++)
            rises[term] += weights[i] * (own[term] - aidw_clamp(other[term], errors->low[term],
                                                                errors->high[term]));
    }
    aidw_find_slope_parts(errors, terms, rises, parts);

    work->batch.slope_size[target] = aidw_size_of_parts(parts, terms);
    work->batch.slope_error[target] = 0;
    for (int part = 0; part < terms; part++)
        work->batch.slope_error[target] += parts[part] * index->slope_scores[part];
    if (job->results.slope_parts)
        memcpy(job->results.slope_parts + slot * (size_t)terms, parts,
               (size_t)terms * sizeof *parts);
}
