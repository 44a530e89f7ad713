#include "plan/outputs.h"

#include "core/response.h"
#include "core/variogram.h"

#define PREFETCH_AHEAD 16

static aidw_result_set value_needs(const aidw_options *options)
{
    return AIDW_MEAN;
}

static void write_values(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                         double *values)
{
    const aidw_response response = aidw_response_of(&index->options);
    for (uint32_t i = 0; i < batch->count; i++) {
        const uint32_t slot = batch->slot[i];
        const double covariate = response.has_covariate ? aidw_column_at(job->z, slot) : 0;
        __builtin_prefetch(values + batch->slot[i + PREFETCH_AHEAD], 1);
        values[slot] = aidw_response_inverse(&response, batch->mean[i], covariate);
    }
}

static aidw_result_set variance_needs(const aidw_options *options)
{
    return AIDW_VARIANCE;
}

/* A target on a sample takes that sample's value, which has no error. */
static void write_variances(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                            double *values)
{
    const double total_sill = aidw_variogram_of(&index->options).total;
    for (uint32_t i = 0; i < batch->count; i++)
        values[batch->slot[i]] =
            aidw_is_on_sample(index, batch, i) ? 0 : batch->variance[i] * total_sill;
}

/* Returns the result whose root says how remote a target is from the samples. */
static aidw_result_set remoteness_needs(const aidw_options *options)
{
    return aidw_method_gives(options, AIDW_VARIANCE) ? AIDW_VARIANCE : AIDW_NEAREST;
}

static const double *remoteness2_in(const aidw_index *index, const aidw_batch *batch)
{
    return remoteness_needs(&index->options) == AIDW_VARIANCE ? batch->variance : batch->nearest2;
}

/* Whether a target that sees some sample may still have no value. */
static bool may_lack_value(const aidw_options *options)
{
    return options->radius > 0 || options->min_points > 1;
}

/* The mean matters to a margin only for where it is NaN. */
static aidw_result_set margin_needs(const aidw_options *options)
{
    return AIDW_MISFIT | remoteness_needs(options) | (may_lack_value(options) ? AIDW_MEAN : 0);
}

static void write_margins(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                          double *values)
{
    const double *remoteness2 = remoteness2_in(index, batch);
    const bool has_means = may_lack_value(&index->options);
    for (uint32_t i = 0; i < batch->count; i++) {
        const uint32_t slot = batch->slot[i];
        if (isnan(batch->misfit[i] + remoteness2[i]) || (has_means && isnan(batch->mean[i]))) {
            values[slot] = NAN;
            continue;
        }
        const double predictors[AIDW_PREDICTORS] = {
            [AIDW_BY_MISFIT] = batch->misfit[i], [AIDW_BY_REMOTENESS] = sqrt(remoteness2[i])};
        values[slot] = aidw_margin_at(&index->margin, predictors);
        if (index->slope_margin.per_z > 0)
            values[slot] =
                aidw_widen_margin(&index->slope_margin, values[slot], aidw_column_at(job->z, slot));
    }
}

const aidw_output_rule aidw_output_rules[AIDW_OUTPUT_COUNT] = {
    [AIDW_OUTPUT_VALUE] = {"value", "ST_AIDWModel", value_needs, write_values},
    [AIDW_OUTPUT_MARGIN] = {"margin", "ST_AIDWMargin", margin_needs, write_margins},
    [AIDW_OUTPUT_VARIANCE] = {"variance", "ST_AIDWVariance", variance_needs, write_variances},
};

aidw_result_set aidw_results_needed(const aidw_index *index, const aidw_job *job)
{
    const aidw_results *wanted = &job->results;
    aidw_result_set needed = 0;
    needed |= wanted->value ? aidw_output_rules[index->output].needs(&index->options) : 0;
    needed |= wanted->mean ? AIDW_MEAN : 0;
    needed |= wanted->misfit ? AIDW_MISFIT : 0;
    needed |= wanted->remoteness ? remoteness_needs(&index->options) : 0;
    needed |= wanted->alpha ? AIDW_POWER : 0;
    needed |= wanted->r_obs ? AIDW_SPACING : 0;
    needed |= wanted->nearest ? AIDW_NEAREST : 0;
    needed |= wanted->neighbors ? AIDW_NEIGHBORS : 0;
    return needed;
}

void aidw_write_outputs(const aidw_index *index, const aidw_job *job, const aidw_batch *batch)
{
    const aidw_results *wanted = &job->results;
    if (wanted->value)
        aidw_output_rules[index->output].write(index, job, batch, wanted->value);
    if (wanted->mean)
        write_values(index, job, batch, wanted->mean);
    if (wanted->misfit)
        aidw_write_to_slots(batch, batch->misfit, wanted->misfit);
    if (wanted->remoteness) {
        const double *remoteness2 = remoteness2_in(index, batch);
        for (uint32_t i = 0; i < batch->count; i++)
            wanted->remoteness[batch->slot[i]] = sqrt(remoteness2[i]);
    }
    if (wanted->alpha && !aidw_method_gives(&index->options, AIDW_POWER))
        for (uint32_t i = 0; i < batch->count; i++)
            wanted->alpha[batch->slot[i]] = NAN;
}
