#include "plan/outputs.h"

#include "core/forecast.h"
#include "core/statistics.h"
#include "core/variogram.h"

#define PREFETCH_AHEAD 16
#define LARGEST_SCORE 8 /* which no normal error reaches, but one that rounding has spoilt may */

static aidw_result_set value_needs(const aidw_index *index)
{
    return AIDW_MEAN | (index->options.transform != AIDW_NO_TRANSFORM ? AIDW_SMOOTHED : 0);
}

static double drift_at(const aidw_index *index, const aidw_response *response, const aidw_job *job,
                       uint32_t slot)
{
    return response->has_drift
               ? aidw_drift_at(&index->options, aidw_numbers_at(job->attributes, slot))
               : 0;
}

/* Returns what a transformed estimate lacks of a reading's variance. A sample lacks none. */
static double smoothed_at(const aidw_index *index, const aidw_batch *batch, uint32_t target)
{
    if (index->options.transform == AIDW_NO_TRANSFORM || aidw_is_on_sample(index, batch, target))
        return 0;
    return batch->smoothed[target];
}

static double value_at(const aidw_index *index, const aidw_response *response, const aidw_job *job,
                       const aidw_batch *batch, uint32_t target)
{
    return aidw_response_inverse(response, batch->mean[target],
                                 drift_at(index, response, job, batch->slot[target]),
                                 smoothed_at(index, batch, target));
}

static double centre_at(const aidw_index *index, const aidw_response *response, const aidw_job *job,
                        const aidw_batch *batch, uint32_t target)
{
    return aidw_response_with_drift(response, batch->mean[target],
                                    drift_at(index, response, job, batch->slot[target]));
}

static void write_values(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                         double *values)
{
    const aidw_response response = aidw_response_of(&index->options);
    for (uint32_t i = 0; i < batch->count; i++) {
        __builtin_prefetch(values + batch->slot[i + PREFETCH_AHEAD], 1);
        values[batch->slot[i]] = value_at(index, &response, job, batch, i);
    }
}

static aidw_result_set variance_needs(const aidw_index *index)
{
    return AIDW_VARIANCE;
}

/* A target on a sample takes that sample's value, which has no error. */
static double variance_share(const aidw_index *index, const aidw_batch *batch, uint32_t target)
{
    return aidw_is_on_sample(index, batch, target) ? 0 : batch->variance[target];
}

static void write_variances(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                            double *values)
{
    const double total_sill = aidw_variogram_of(&index->options).total;
    for (uint32_t i = 0; i < batch->count; i++)
        values[batch->slot[i]] = variance_share(index, batch, i) * total_sill;
}

/* Every estimator also gives the distance to the nearest sample that it takes. */
static aidw_result_set predictor_needs(const aidw_options *options)
{
    return AIDW_MISFIT | AIDW_IMBALANCE |
           (aidw_method_gives(options, AIDW_VARIANCE) ? AIDW_VARIANCE : 0);
}

static aidw_predictors predictors_of(const aidw_batch *batch, aidw_result_set given,
                                     uint32_t target)
{
    return (aidw_predictors){.misfit = batch->misfit[target],
                             .imbalance = given & AIDW_IMBALANCE ? batch->imbalance[target] : 0,
                             .deviation = given & AIDW_VARIANCE ? sqrt(batch->variance[target]) : 1,
                             .remoteness = sqrt(batch->nearest2[target])};
}

static aidw_result_set slope_needs(const aidw_index *index)
{
    return index->slope_errors ? AIDW_SLOPE_ERROR : 0;
}

/* Returns what the slopes' errors add at a target, from whichever account of them the model has. */
static double of_slopes_at(const aidw_index *index, const aidw_slope_margin *margin,
                           const aidw_job *job, const aidw_batch *batch, uint32_t target)
{
    if (index->slope_errors)
        return batch->slope_size[target];
    return margin->per_z > 0
               ? aidw_slope_margin_at(margin, aidw_column_at(job->attributes, batch->slot[target]))
               : 0;
}

static aidw_result_set forecast_needs(const aidw_index *index)
{
    return AIDW_MEAN | predictor_needs(&index->options) | slope_needs(index);
}

/* What the targets of one batch share. */
typedef struct forecasting {
    const aidw_index *index;
    const aidw_job *job;
    const aidw_batch *batch;
    double score; /* the normal score of a quantile */
    double noise; /* the deviation of a realisation's noise, over the root of the total sill */
} forecasting;

typedef double forecast_reader(const forecasting *, const aidw_forecast *, uint32_t target);

/* Writes one number of each target's forecast, or NaN where the target has no value. */
static void write_from_forecasts(const forecasting *all, forecast_reader *read, double *values)
{
    const aidw_batch *batch = all->batch;
    const aidw_response response = aidw_response_of(&all->index->options);
    const aidw_result_set given = forecast_needs(all->index);
    for (uint32_t i = 0; i < batch->count; i++) {
        const uint32_t slot = batch->slot[i];
        const aidw_predictors at = predictors_of(batch, given, i);
        const double estimate = centre_at(all->index, &response, all->job, batch, i);
        if (isnan(estimate) || isnan(at.misfit + at.deviation + at.remoteness)) {
            values[slot] = NAN;
            continue;
        }
        const aidw_distribution *distribution = all->index->distribution;
        const aidw_forecast forecast =
            aidw_forecast_at(distribution, &response, estimate, &at,
                             of_slopes_at(all->index, &distribution->slope, all->job, batch, i));
        values[slot] = read(all, &forecast, i);
    }
}

static double read_quantile(const forecasting *all, const aidw_forecast *forecast, uint32_t target)
{
    return aidw_reading_at(forecast, all->score);
}

static void write_quantiles(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                            double *values)
{
    const forecasting all = {index, job, batch,
                             .score = aidw_normal_score(index->question.probability)};
    write_from_forecasts(&all, read_quantile, values);
}

static double read_chance(const forecasting *all, const aidw_forecast *forecast, uint32_t target)
{
    return aidw_chance_above(forecast, all->index->question.threshold);
}

static void write_probabilities(const aidw_index *index, const aidw_job *job,
                                const aidw_batch *batch, double *values)
{
    write_from_forecasts(&(forecasting){.index = index, .job = job, .batch = batch}, read_chance,
                         values);
}

static aidw_result_set realisation_needs(const aidw_index *index)
{
    return forecast_needs(index) | AIDW_FIELD_ERROR;
}

/*
 * Adds the slopes' error to a normal score of the field's. One draw of the slopes serves the whole
 * map, so that part does not cancel over an area.
 */
static double with_slope_error(const aidw_batch *batch, const aidw_forecast *forecast,
                               uint32_t target, double score)
{
    const double share = batch->slope_size[target] / forecast->size;
    if (!(share > 0 && share <= 1))
        return score;
    return sqrt(1 - share * share) * score + batch->slope_error[target] / forecast->size;
}

/* Returns the reading that is as rare as the field's error, with a standard normal noise. */
static double reading_with_noise(const forecasting *all, const aidw_forecast *forecast,
                                 uint32_t target, double noise)
{
    const double error = all->batch->field_error[target] + all->noise * noise;
    const double deviation = sqrt(AIDW_MAX(all->batch->variance[target], AIDW_LEAST_NUGGET));
    double score = error / deviation;
    if (all->index->slope_errors)
        score = with_slope_error(all->batch, forecast, target, score);
    return aidw_reading_at(forecast, aidw_clamp(score, -LARGEST_SCORE, LARGEST_SCORE));
}

/* Returns the mean over the noise. */
static double reading_without_noise(const forecasting *all, const aidw_forecast *forecast,
                                    uint32_t target)
{
    const aidw_weighted_number *rule = aidw_normal_rule;
    double mean = 0;
    for (int i = 0; i < AIDW_NORMAL_RULE_POINTS; i++)
        mean += rule[i].weight * reading_with_noise(all, forecast, target, rule[i].number);
    return aidw_within_limits(&forecast->response, aidw_clamp(mean, -DBL_MAX, DBL_MAX));
}

static double read_realisation(const forecasting *all, const aidw_forecast *forecast,
                               uint32_t target)
{
    const aidw_index *index = all->index;
    if (aidw_is_on_sample(index, all->batch, target)) {
        const aidw_response response = aidw_response_of(&index->options);
        return value_at(index, &response, all->job, all->batch, target);
    }
    if (all->noise == 0)
        return reading_with_noise(all, forecast, target, 0);
    if (!index->draw.has_noise || all->job->averages_noise)
        return reading_without_noise(all, forecast, target);
    double position[3];
    aidw_batch_point(all->batch, target, position);
    return reading_with_noise(all, forecast, target,
                              aidw_noise_at(&index->draw, position, index->space.dimensions));
}

static void write_realisation(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                              double *values)
{
    const forecasting all = {index, job, batch,
                             .noise = sqrt(aidw_variogram_of(&index->options).nugget)};
    write_from_forecasts(&all, read_realisation, values);
}

static double read_margin(const forecasting *all, const aidw_forecast *forecast, uint32_t target)
{
    const aidw_response response = aidw_response_of(&all->index->options);
    const double value = value_at(all->index, &response, all->job, all->batch, target);
    return aidw_margin_round(forecast, value, all->index->question.level);
}

/* Whether a target that sees some sample may still have no value. */
static bool may_lack_value(const aidw_options *options)
{
    return options->radius > 0 || options->min_points > 1;
}

/*
 * The mean matters to a margin only for where it is NaN. A power law has no use for the imbalance.
 */
static aidw_result_set margin_needs(const aidw_index *index)
{
    if (index->distribution)
        return forecast_needs(index) | value_needs(index);
    const aidw_result_set unused = index->margin.level > 0 ? AIDW_IMBALANCE : 0;
    return (predictor_needs(&index->options) & ~unused) | slope_needs(index) |
           (may_lack_value(&index->options) ? AIDW_MEAN : 0);
}

static double margin_at(const aidw_index *index, aidw_result_set given, const aidw_predictors *at)
{
    if (index->scaled_margin.level > 0)
        return aidw_scaled_margin_at(&index->scaled_margin, at);
    const double predictors[AIDW_PREDICTORS] = {
        [AIDW_BY_MISFIT] = at->misfit,
        [AIDW_BY_REMOTENESS] = given & AIDW_VARIANCE ? at->deviation : at->remoteness};
    return aidw_margin_at(&index->margin, predictors);
}

static void write_margins(const aidw_index *index, const aidw_job *job, const aidw_batch *batch,
                          double *values)
{
    if (index->distribution) {
        write_from_forecasts(&(forecasting){.index = index, .job = job, .batch = batch},
                             read_margin, values);
        return;
    }
    const aidw_result_set given = margin_needs(index);
    for (uint32_t i = 0; i < batch->count; i++) {
        const uint32_t slot = batch->slot[i];
        const aidw_predictors at = predictors_of(batch, given, i);
        if (isnan(at.misfit + at.deviation + at.remoteness) ||
            ((given & AIDW_MEAN) && isnan(batch->mean[i]))) {
            values[slot] = NAN;
            continue;
        }
        values[slot] = aidw_widen_margin(margin_at(index, given, &at),
                                         of_slopes_at(index, &index->slope_margin, job, batch, i));
    }
}

const aidw_output_rule aidw_output_rules[AIDW_OUTPUT_COUNT] = {
    [AIDW_OUTPUT_VALUE] = {"value", "ST_AIDWModel", value_needs, write_values},
    [AIDW_OUTPUT_MARGIN] = {"margin", "ST_AIDWMargin", margin_needs, write_margins},
    [AIDW_OUTPUT_VARIANCE] = {"variance", "ST_AIDWVariance", variance_needs, write_variances},
    [AIDW_OUTPUT_QUANTILE] = {"quantile", "ST_AIDWQuantile", forecast_needs, write_quantiles},
    [AIDW_OUTPUT_PROBABILITY] = {"probability", "ST_AIDWProbability", forecast_needs,
                                 write_probabilities},
    [AIDW_OUTPUT_REALISATION] = {"realisation", "ST_AIDWSimulate", realisation_needs,
                                 write_realisation},
};

aidw_result_set aidw_results_needed(const aidw_index *index, const aidw_job *job)
{
    const aidw_results *wanted = &job->results;
    aidw_result_set needed = 0;
    needed |= wanted->value ? aidw_output_rules[index->output].needs(index) : 0;
    needed |= wanted->mean ? value_needs(index) : 0;
    needed |= wanted->predictors ? predictor_needs(&index->options) : 0;
    needed |= wanted->centre ? AIDW_MEAN : 0;
    needed |= wanted->variance || wanted->shares ? AIDW_VARIANCE : 0;
    needed |= wanted->slope_parts ? AIDW_SLOPE_ERROR : 0;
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
    if (wanted->predictors) {
        const aidw_result_set given = predictor_needs(&index->options);
        for (uint32_t i = 0; i < batch->count; i++)
            wanted->predictors[batch->slot[i]] = predictors_of(batch, given, i);
    }
    if (wanted->centre) {
        const aidw_response response = aidw_response_of(&index->options);
        for (uint32_t i = 0; i < batch->count; i++)
            wanted->centre[batch->slot[i]] = centre_at(index, &response, job, batch, i);
    }
    if (wanted->variance) {
        const bool is_given = aidw_method_gives(&index->options, AIDW_VARIANCE);
        for (uint32_t i = 0; i < batch->count; i++)
            wanted->variance[batch->slot[i]] = is_given ? variance_share(index, batch, i) : NAN;
    }
    if (wanted->alpha && !aidw_method_gives(&index->options, AIDW_POWER))
        for (uint32_t i = 0; i < batch->count; i++)
            wanted->alpha[batch->slot[i]] = NAN;
}
