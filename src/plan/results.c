#include "plan/results.h"

#include <float.h>

#include "core/response.h"
#include "index/breaklines.h"

void aidw_divide_sums(const aidw_batch *batch)
{
    const double *restrict weighted = batch->weighted, *restrict weight = batch->weight;
    double *restrict scaled_mean = batch->scaled_mean;
    for (uint32_t i = 0, count = batch->count; i < count; i++)
        scaled_mean[i] = weighted[i] / weight[i];
}

static uint32_t neighbors_of(const aidw_rules *rules, const aidw_batch *batch, uint32_t target)
{
    return rules->limited || rules->filtered ? batch->neighbors[target] : rules->available;
}

/* Whether the samples that a target has left out may include the lowest or the highest. */
static bool may_have_narrower_range(const aidw_index *index, const aidw_job *job, uint32_t self)
{
    return self != AIDW_NO_SAMPLE &&
           (job->gaps.first || index->samples.value[self] == index->values.low ||
            index->samples.value[self] == index->values.high);
}

/* Sets the means in the responses' unit, within the range that the method allows. */
static void unscale_means(const aidw_index *index, aidw_range_rule rule, const aidw_batch *batch)
{
    const double offset = index->values.offset, unscale = 1 / index->values.scale;
    const double low = rule == AIDW_MAY_LEAVE_RANGE ? -DBL_MAX : index->values.low,
                 high = rule == AIDW_MAY_LEAVE_RANGE ? DBL_MAX : index->values.high;
    const double *restrict scaled_mean = batch->scaled_mean;
    double *restrict mean = batch->mean;
    for (uint32_t i = 0, count = batch->count; i < count; i++)
        mean[i] = aidw_clamp((scaled_mean[i] + offset) * unscale, low, high);
}

/*
 * A target on a sample takes its value. In cross-validation, a mean is held within the range of the
 * other samples, as a model of those alone would hold it.
 */
static void finish_means(const aidw_index *index, const aidw_job *job, const aidw_rules *rules,
                         const aidw_batch *batch, const aidw_worker *worker)
{
    const aidw_range_rule rule = aidw_method_of(&index->options)->range_rule;
    unscale_means(index, rule, batch);
    for (uint32_t i = 0; i < batch->count; i++) {
        const bool is_on_sample = aidw_is_on_sample(index, batch, i);
        if (!is_on_sample && neighbors_of(rules, batch, i) < rules->search.min_points) {
            batch->mean[i] = NAN;
        } else if (is_on_sample || (rule == AIDW_HELD_IN_RANGE &&
                                    may_have_narrower_range(index, job, batch->self[i]))) {
            if (aidw_should_stop(worker))
                return;
            const aidw_query query = aidw_target_query(index, job, batch, i, worker);
            /* The search may have rounded that distance otherwise. */
            const double place2 = AIDW_MAX(1.001 * batch->nearest2[i], AIDW_SAME_PLACE2);
            batch->mean[i] = is_on_sample ? aidw_mean_within(&query, place2)
                                          : aidw_hold_within_range(&query, batch->mean[i]);
        }
    }
}

/* What a transform adds to a mean fades out too, as a line's value is certain. */
static void blend_with_breaklines(const aidw_index *index, const aidw_job *job,
                                  const aidw_rules *rules, const aidw_batch *batch,
                                  const aidw_worker *worker)
{
    const aidw_response response = aidw_response_of(&index->options);
    for (uint32_t i = 0; i < batch->count; i++) {
        if (i % AIDW_BLOCK_SIZE == 0 && aidw_should_stop(worker))
            return;
        const aidw_query query = aidw_target_query(index, job, batch, i, worker);
        double place[2], value;
        aidw_target_in_plane(index, job, batch, i, place);
        const double share = aidw_share_of_breaklines(&query, place, &value);
        if (share == 0)
            continue;
        const double own = aidw_response_forward(&response, value, 0), mean = batch->mean[i];
        /* Very near a line sample, a high power may have made every weight 0. */
        if (isnan(mean) && neighbors_of(rules, batch, i) >= rules->search.min_points)
            batch->mean[i] = own;
        else if (own != mean)
            batch->mean[i] = (1 - share) * mean + share * own;
        if (rules->results & AIDW_SMOOTHED)
            batch->smoothed[i] *= 1 - share;
    }
}

/* Sets a result to NaN wherever a target has too few neighbours. */
static void blank_unsupported(const aidw_index *index, const aidw_rules *rules,
                              const aidw_batch *batch, double *result)
{
    for (uint32_t i = 0; i < batch->count; i++)
        if (neighbors_of(rules, batch, i) < rules->search.min_points &&
            !aidw_is_on_sample(index, batch, i))
            result[i] = NAN;
}

static void write_details(const aidw_job *job, const aidw_rules *rules, const aidw_batch *batch)
{
    const aidw_results *wanted = &job->results;
    if (wanted->alpha && (rules->results & AIDW_POWER))
        aidw_write_to_slots(batch, batch->alpha, wanted->alpha);
    if (wanted->r_obs && (rules->results & AIDW_SPACING))
        aidw_write_to_slots(batch, batch->r_obs, wanted->r_obs);
    if (wanted->nearest && (rules->results & AIDW_NEAREST))
        for (uint32_t i = 0; i < batch->count; i++)
            wanted->nearest[batch->slot[i]] = sqrt(batch->nearest2[i]);
    if (wanted->neighbors && (rules->results & AIDW_NEIGHBORS))
        for (uint32_t i = 0; i < batch->count; i++)
            wanted->neighbors[batch->slot[i]] = neighbors_of(rules, batch, i);
}

void aidw_finish_stage(const aidw_index *index, const aidw_job *job, const aidw_rules *rules,
                       const aidw_batch *batch, const aidw_worker *worker)
{
    AIDW_ASSERT((rules->results & ~rules->estimator->gives) == 0);
    if (rules->results & AIDW_MEAN)
        finish_means(index, job, rules, batch, worker);
    if ((rules->results & AIDW_MEAN) && index->breaklines)
        blend_with_breaklines(index, job, rules, batch, worker);
    if (rules->results & AIDW_VARIANCE)
        blank_unsupported(index, rules, batch, batch->variance);
    if (rules->results & AIDW_MISFIT)
        blank_unsupported(index, rules, batch, batch->misfit);
    write_details(job, rules, batch);
}
