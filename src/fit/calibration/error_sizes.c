#include "fit/calibration/error_sizes.h"

#include <float.h>

#include "core/statistics.h"
#include "fit/fitter.h"

#define RARE_SHARE 0.02      /* of the test points, that may lie beyond each end of the curves */
#define LEAST_KNOT_STEP 0.01 /* for test points that are all equally remote */
/*
 * Below its unit, a misfit hardly narrows a margin. The unit is a share of the misfit that a tenth
 * of the test points are below. It is tuned: 0.5 to 1 is within 0.5% in the mean interval score of
 * `make bench BENCH=further`.
 */
#define UNIT_OF_LOW_MISFIT 0.6
/* It is at least this share of the misfit that a tenth are above, as contours have none. */
#define UNIT_OF_HIGH_MISFIT 0.012
/*
 * In changes that a tenth of the test points are above. It keeps a patch of bad samples, which
 * passes for a real feature, from deciding the means.
 */
#define LARGEST_COUNTED 5
/* It is wider than a knot's own, as the largest of many noisy means would be too large. */
#define IMBALANCE_WINDOW 0.75

/* Sets the misfit's unit, the least deviation and the knots from the range of the test points. */
static void span_test_points(const aidw_test_errors *errors, double *work, aidw_error_scale *scale)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < errors->count; i++) {
        work[count] = errors->all[i].predictors.misfit;
        count += work[count] > 0;
    }
    const double low = UNIT_OF_LOW_MISFIT * aidw_quantile(work, count, 0.1),
                 high = UNIT_OF_HIGH_MISFIT * aidw_quantile(work, count, 0.9);
    scale->misfit_unit = AIDW_MAX(AIDW_MAX(low, high), DBL_MIN);
    for (uint32_t i = 0; i < errors->count; i++)
        work[i] = errors->all[i].predictors.deviation;
    scale->least_deviation = aidw_quantile(work, errors->count, RARE_SHARE);
    for (uint32_t i = 0; i < errors->count; i++)
        work[i] = errors->all[i].log_remoteness;
    scale->first_knot = aidw_quantile(work, errors->count, RARE_SHARE);
    const double last_knot = aidw_quantile(work, errors->count, 1 - RARE_SHARE);
    scale->knot_step =
        AIDW_MAX((last_knot - scale->first_knot) / (AIDW_KNOTS - 1), LEAST_KNOT_STEP);
}

/* Weighted means over the test points of about one knot's scale. */
typedef struct knot_means {
    double change, remoteness;
    double over_deviation, over_spread; /* the error, over each of those */
} knot_means;

/* Returns the most that an error or a change counts for. */
static double find_largest_counted(const aidw_test_errors *errors, double *work)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < errors->count; i++) {
        work[count] = fabs(errors->all[i].change);
        count += work[count] > 0;
    }
    return count > 0 ? LARGEST_COUNTED * aidw_quantile(work, count, 0.9) : INFINITY;
}

static knot_means means_at(const aidw_test_errors *errors, const double *spreads, double largest,
                           double knot, double window)
{
    double weights[AIDW_MOST_TEST_POINTS], total = 0;
    for (uint32_t i = 0; i < errors->count; i++)
        total += weights[i] = aidw_weight_at_knot(&errors->all[i], knot, window);
    knot_means means = {0};
    for (uint32_t i = 0; i < errors->count; i++) {
        const aidw_test_error *test = &errors->all[i];
        const double share = weights[i] / total, error = AIDW_MIN(fabs(test->error), largest);
        means.change += share * AIDW_MIN(fabs(test->change), largest);
        means.remoteness += share * test->predictors.remoteness;
        means.over_deviation += share * error / test->predictors.deviation;
        means.over_spread += share * error / spreads[i];
    }
    return means;
}

/* For a method with a variance, imbalance costs as much as the hardest of the wider gaps. */
static void imbalance_from_wider_gaps(const knot_means *means, aidw_error_scale *scale)
{
    double largest = DBL_MIN;
    for (int knot = AIDW_KNOTS; knot-- > 0;) {
        largest = aidw_clamp(means[knot].over_deviation, largest, DBL_MAX);
        /* Errors add as squares, and this knot's own size is counted already. */
        const double own = AIDW_MIN(means[knot].over_deviation / largest, 1);
        scale->imbalance_factors[knot] = largest * sqrt(1 - own * own);
    }
}

/*
 * For any other, it costs the gradient of the surface. That is pi / 2 times the mean slope to the
 * nearest sample, less the noise that the smallest scale shows. A surface is no flatter over a
 * short way than over a long one, although it seems so along a contour.
 */
static void imbalance_from_slopes(const knot_means *means, aidw_error_scale *scale)
{
    double steepest = 0;
    for (int knot = AIDW_KNOTS; knot-- > 0;) {
        const double noise = means[0].change / means[knot].change,
                     slope = AIDW_PI / 2 * means[knot].change / means[knot].remoteness;
        if (noise < 1)
            steepest = aidw_clamp(slope * sqrt(1 - noise * noise), steepest, DBL_MAX);
        scale->imbalance_factors[knot] = steepest;
    }
}

void aidw_fit_error_scale(const aidw_test_errors *errors, const aidw_options *options,
                          aidw_error_scale *scale)
{
    double work[AIDW_MOST_TEST_POINTS];
    knot_means means[AIDW_KNOTS];
    *scale = (aidw_error_scale){.misfit_exponent = aidw_fitter_of(options)->misfit_exponent};
    span_test_points(errors, work, scale);
    const double largest = find_largest_counted(errors, work);
    for (uint32_t i = 0; i < errors->count; i++)
        work[i] = aidw_spread(scale, &errors->all[i].predictors);
    for (int knot = 0; knot < AIDW_KNOTS; knot++) {
        const double at = scale->first_knot + knot * scale->knot_step;
        scale->log_sizes[knot] = aidw_clamp(
            log(means_at(errors, work, largest, at, AIDW_KNOT_WINDOW).over_spread), -700, 700);
        means[knot] = means_at(errors, work, largest, at, IMBALANCE_WINDOW);
    }
    if (aidw_method_gives(options, AIDW_VARIANCE))
        imbalance_from_wider_gaps(means, scale);
    else
        imbalance_from_slopes(means, scale);
}
