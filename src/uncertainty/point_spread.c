#include "uncertainty/point_spread.h"

#include "core/forecast.h"
#include "core/memory.h"
#include "core/statistics.h"
#include "core/variogram.h"

#define TRUSTED_SCORE 2 /* the quantiles up to this usually rest on test points */

bool aidw_prepare_for_spreads(const aidw_inquiry *inquiry, size_t count, aidw_job *job)
{
    *job = (aidw_job){
        .kind = AIDW_POINTS, .slope_errors = inquiry->slope_errors, .index_is_kept = true};
    aidw_results *results = &job->results;
    results->predictors = aidw_scratch(inquiry->context, count, sizeof *results->predictors);
    const size_t terms = (size_t)aidw_term_count(&inquiry->index->options);
    if (inquiry->slope_errors)
        results->slope_parts = aidw_scratch(inquiry->context, count * terms, sizeof(double));
    results->value = aidw_scratch(inquiry->context, 3 * count, sizeof(double));
    if (!results->value)
        return false;
    results->centre = results->value + count;
    results->variance = results->centre + count;
    return true;
}

/* Returns the deviation, in its own unit, of a reading that is normal once transformed. */
static double own_deviation(aidw_value_transform transform, double value, double centre,
                            double deviation)
{
    switch (transform) {
    case AIDW_SQRT_TRANSFORM:
        return deviation * hypot(2 * AIDW_MAX(centre, 0), M_SQRT2 * deviation);
    case AIDW_LOG_TRANSFORM:
        return fabs(value) * sqrt(AIDW_MIN(expm1(deviation * deviation), DBL_MAX));
    default:
        return deviation;
    }
}

/*
 * Returns the root mean square of a reading less the value. The far tails are extrapolated, and
 * undoing a logarithm blows them up. So they count only as far as the samples' values go.
 */
static double root_mean_square(const aidw_index *index, const aidw_forecast *forecast, double value)
{
    const double lowest = AIDW_MIN(index->lowest_value, aidw_reading_at(forecast, -TRUSTED_SCORE)),
                 highest = AIDW_MAX(index->highest_value, aidw_reading_at(forecast, TRUSTED_SCORE));
    double root = 0;
    for (int i = 0; i < AIDW_NORMAL_RULE_POINTS; i++) {
        const double reading = aidw_reading_at(forecast, aidw_normal_rule[i].number);
        root = hypot(root, sqrt(aidw_normal_rule[i].weight) *
                               (aidw_clamp(reading, lowest, highest) - value));
    }
    return root;
}

aidw_point_spread aidw_spread_at(const aidw_inquiry *inquiry, const aidw_job *job, size_t target)
{
    const aidw_results *results = &job->results;
    const aidw_options *options = &inquiry->index->options;
    const int terms = inquiry->slope_errors ? aidw_term_count(options) : 0;
    const double *parts = terms > 0 ? results->slope_parts + target * (size_t)terms : NULL;
    const aidw_slope_margin *of_z = &inquiry->distribution->slope;
    const double of_slopes =
        of_z->per_z > 0 ? aidw_slope_margin_at(of_z, aidw_column_at(job->attributes, target))
                        : aidw_size_of_parts(parts, terms);
    const aidw_response response = aidw_response_of(options);
    const aidw_forecast forecast =
        aidw_forecast_at(inquiry->distribution, &response, results->centre[target],
                         &results->predictors[target], of_slopes);
    aidw_point_spread spread = {.value = results->value[target],
                                .low = aidw_reading_at(&forecast, -inquiry->score),
                                .high = aidw_reading_at(&forecast, inquiry->score),
                                .deviation = NAN,
                                .variance = results->variance[target],
                                .of_slopes = pow(of_slopes / forecast.size, 2)};
    for (int part = 0; part < terms; part++)
        spread.slope_parts[part] = parts[part] / forecast.size;
    spread.calibrated = root_mean_square(inquiry->index, &forecast, spread.value);
    if (aidw_has_variogram(options))
        spread.deviation = own_deviation(response.transform, spread.value, results->centre[target],
                                         sqrt(spread.variance * aidw_variogram_of(options).total));
    return spread;
}
