#include "plan/results.h"

#include <float.h>

#define PREFETCH_AHEAD 16

/* A trend can overshoot, and a model of the other samples would hold it within their range. */
static bool may_have_narrower_range(const aidw_index *index, const aidw_job *job, uint32_t self)
{
    return index->options.trend && self != AIDW_NO_SAMPLE &&
           (job->gaps.first || index->samples.value[self] == index->values.low ||
            index->samples.value[self] == index->values.high);
}

void aidw_write_means(const aidw_index *index, const aidw_job *job, const aidw_rules *rules,
                      const aidw_batch *batch, const aidw_worker *worker)
{
    const aidw_options options = index->options;
    const double offset = index->values.offset, unscale = 1 / index->values.scale;
    /* Kriging may leave the samples' range. */
    const double low = aidw_is_kriging(&options) ? -DBL_MAX : index->values.low,
                 high = aidw_is_kriging(&options) ? DBL_MAX : index->values.high;
    const uint32_t needed = (uint32_t)options.min_points;
    const uint32_t everywhere = rules->limited || rules->filtered ? 0 : rules->available;
    double *values = job->results.value;
    for (uint32_t i = 0; i < batch->count; i++) {
        double value = NAN;
        if (batch->scale[i] == 0) {
            const aidw_query query = aidw_target_query(index, job, batch, i, worker);
            if (aidw_should_stop(worker))
                return;
            value = aidw_mean_at(&query);
        } else if (everywhere >= needed || batch->neighbors[i] >= needed) {
            value =
                aidw_clamp((batch->weighted[i] / batch->weight[i] + offset) * unscale, low, high);
            if (may_have_narrower_range(index, job, batch->self[i]) && !aidw_should_stop(worker)) {
                const aidw_query query = aidw_target_query(index, job, batch, i, worker);
                value = aidw_hold_within_range(&query, value);
            }
        }
        if (options.z == AIDW_Z_COVARIATE)
            value += options.z_slope * aidw_column_at(job->z, batch->slot[i]);
        /* In an order that lets NaN through. */
        value = value < options.min_value ? options.min_value : value;
        __builtin_prefetch(values + batch->slot[i + PREFETCH_AHEAD], 1);
        values[batch->slot[i]] = value > options.max_value ? options.max_value : value;
    }
}

void aidw_write_measures(const aidw_index *index, const aidw_job *job, const aidw_rules *rules,
                         const aidw_batch *batch, const aidw_worker *worker)
{
    const bool kriges = aidw_is_kriging(&index->options);
    const uint32_t needed = kriges ? (uint32_t)index->options.min_points : 1;
    for (uint32_t i = 0; i < batch->count; i++)
        job->results.value[batch->slot[i]] =
            batch->neighbors[i] >= needed || (kriges && batch->scale[i] == 0) ? batch->weighted[i]
                                                                              : NAN;
}

static void scatter(double *results, const aidw_batch *batch, const double *values)
{
    for (uint32_t i = 0; results && i < batch->count; i++)
        results[batch->slot[i]] = values[i];
}

void aidw_write_details(const aidw_job *job, const aidw_rules *rules, const aidw_batch *batch)
{
    const aidw_results *results = &job->results;
    scatter(results->alpha, batch, batch->alpha);
    scatter(results->r_obs, batch, batch->r_obs);
    for (uint32_t i = 0; results->nearest && i < batch->count; i++)
        results->nearest[batch->slot[i]] = sqrt(batch->nearest2[i]);
    for (uint32_t i = 0; results->neighbors && i < batch->count; i++)
        results->neighbors[batch->slot[i]] =
            rules->limited || rules->filtered ? batch->neighbors[i] : rules->available;
}
