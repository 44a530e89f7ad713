#include "fit/calibration/imbalance.h"

#include <float.h>

void aidw_factors_from_wider_gaps(aidw_curve_data *data, aidw_error_scale *scale)
{
    const aidw_test_errors *errors = data->errors;
    for (uint32_t i = 0; i < errors->count; i++)
        data->amounts[i] = fabs(errors->all[i].error) / errors->all[i].predictors.deviation;
    double log_sizes[AIDW_KNOTS], largest = -INFINITY;
    aidw_fit_curve(data, scale->knot_step, log_sizes);
    for (int knot = AIDW_KNOTS; knot-- > 0;) {
        largest = AIDW_MAX(largest, log_sizes[knot]);
        /* Errors add as squares, and this knot's own size is counted already. */
        scale->imbalance_factors[knot] =
            exp(largest) * sqrt(1 - exp(2 * (log_sizes[knot] - largest)));
    }
}

/* Weighted sums over the test points within a factor of e of one knot's remoteness. */
typedef struct knot_sums {
    double weight, change, remoteness, error, imbalance;
} knot_sums;

static knot_sums sums_at(const aidw_curve_data *data, double knot_step, int knot)
{
    knot_sums sums = {0};
    for (uint32_t i = 0; i < data->errors->count; i++) {
        const aidw_test_error *test = &data->errors->all[i];
        const double offset = (knot - data->spans[i].knot - data->spans[i].share) * knot_step;
        const double weight = test->weight * AIDW_MAX(1 - fabs(offset), 0) / data->errors->count;
        sums.weight += weight;
        sums.change += weight * fabs(test->change);
        sums.remoteness += weight * test->predictors.remoteness;
        sums.error += weight * fabs(test->error);
        sums.imbalance += weight * test->predictors.imbalance;
    }
    return sums;
}

/*
 * The slope at a scale is the change to the nearest sample, less the noise that the smallest scale
 * shows. A surface is no flatter over a short way than over a long one, although it seems so along
 * a contour. Test points that do have an imbalance put a limit on its cost.
 */
void aidw_factors_from_slopes(const aidw_curve_data *data, aidw_error_scale *scale)
{
    const knot_sums closest = sums_at(data, scale->knot_step, 0);
    double steepest = 0;
    for (int knot = AIDW_KNOTS; knot-- > 0;) {
        const knot_sums sums = sums_at(data, scale->knot_step, knot);
        const double noise_share = (closest.change / closest.weight) / (sums.change / sums.weight);
        if (noise_share < 1)
            steepest =
                aidw_clamp(sums.change / sums.remoteness * sqrt(1 - noise_share * noise_share),
                           steepest, DBL_MAX);
        scale->imbalance_factors[knot] = fmin(steepest, sums.error / sums.imbalance);
    }
}
