#include "fit/calibration/distribution.h"

#include <stdlib.h>

#include "core/memory.h"
#include "core/statistics.h"

/* In test points. It is tuned: 20 to 100 is within 0.3% in the mean interval score. */
#define POOLED_WEIGHT 40
/* A scale with no test point of its own counts as having this many, which makes its tails long. */
#define FEWEST_INDEPENDENT 5
#define LARGEST_MULTIPLE 1e100 /* so that the tails stay within AIDW_LARGEST_MULTIPLE */
#define LEAST_RISE 1e-9        /* of a multiple, or of 1 */
#define SMOOTHING_PASSES 3     /* which blur the table by a quarter of a deviation */

typedef struct scaled_error {
    double multiple; /* first, for aidw_compare_doubles */
    const aidw_test_error *test;
    double emphasis;
    double share; /* of the distribution at one knot */
} scaled_error;

/*
 * Shares a knot's distribution among the errors: those of about its scale, and a few from all
 * scales. Returns the number of independent errors that it rests on.
 */
static double share_out(scaled_error *errors, uint32_t count, double knot, bool with_emphasis)
{
    double all = 0, near = 0, total = 0;
    for (uint32_t i = 0; i < count; i++)
        all += errors[i].test->weight;
    for (uint32_t i = 0; i < count; i++) {
        const double weight = aidw_weight_at_knot(errors[i].test, knot, AIDW_KNOT_WINDOW);
        near += weight;
        errors[i].share = (weight + errors[i].test->weight * POOLED_WEIGHT / all) *
                          (with_emphasis ? errors[i].emphasis : 1);
        total += errors[i].share;
    }
    for (uint32_t i = 0; i < count; i++)
        errors[i].share /= total;
    return near + FEWEST_INDEPENDENT;
}

/* Returns the first of the sorted errors at which their shares add up to `wanted`. */
static double multiple_at(const scaled_error *errors, uint32_t count, double wanted)
{
    uint32_t i = 0;
    while (i + 1 < count && (wanted -= errors[i].share) > 0)
        i++;
    return errors[i].multiple;
}

/*
 * One more error falls below the k-th of n with the probability k / (n + 1). Beyond the smallest
 * and the largest, the tails are taken to be exponential.
 */
static void tabulate(const scaled_error *errors, uint32_t count, double independent,
                     double quantiles[AIDW_QUANTILES])
{
    const double median = multiple_at(errors, count, 0.5), rarest = 1 / (independent + 1);
    for (int i = 0; i < AIDW_QUANTILES; i++) {
        const double tail =
            aidw_normal_probability(-fabs(i - AIDW_MIDDLE_QUANTILE) * AIDW_SCORE_STEP);
        const double share = (AIDW_MAX(tail, rarest) * (independent + 1) - 0.5) / independent;
        const double seen =
            multiple_at(errors, count, i < AIDW_MIDDLE_QUANTILE ? share : 1 - share);
        quantiles[i] = median + (seen - median) * AIDW_MAX(log(tail) / log(rarest), 1);
    }
}

/*
 * Takes the quantiles with or without the emphasis, whichever lie further out, so that both hold.
 */
static void find_quantiles(scaled_error *errors, uint32_t count, double knot,
                           double quantiles[AIDW_QUANTILES])
{
    double emphasised[AIDW_QUANTILES];
    tabulate(errors, count, share_out(errors, count, knot, true), emphasised);
    tabulate(errors, count, share_out(errors, count, knot, false), quantiles);
    for (int i = 0; i < AIDW_MIDDLE_QUANTILE; i++) {
        const int high = AIDW_QUANTILES - 1 - i;
        quantiles[i] = AIDW_MIN(quantiles[i], emphasised[i]);
        quantiles[high] = AIDW_MAX(quantiles[high], emphasised[high]);
    }
}

bool aidw_find_error_quantiles(aidw_context *context, const aidw_test_errors *errors,
                               double emphasis, aidw_error_distribution *distribution)
{
    const aidw_error_scale *scale = &distribution->scale;
    const aidw_arena mark = context->scratch;
    scaled_error *sorted = aidw_scratch(context, errors->count, sizeof *sorted);
    if (!sorted)
        return false;
    for (uint32_t i = 0; i < errors->count; i++) {
        const aidw_test_error *test = &errors->all[i];
        const double remoteness = test->predictors.remoteness,
                     size =
                         aidw_error_size(scale, &test->predictors, aidw_span_at(scale, remoteness));
        const double multiple = size > 0 ? test->error / size : 0;
        sorted[i] =
            (scaled_error){aidw_clamp(multiple, -LARGEST_MULTIPLE, LARGEST_MULTIPLE), test,
                           pow(aidw_misfit_factor(scale, test->predictors.misfit), emphasis), 0};
    }
    qsort(sorted, errors->count, sizeof *sorted, aidw_compare_doubles);
    for (int knot = 0; knot < AIDW_KNOTS; knot++)
        find_quantiles(sorted, errors->count, scale->first_knot + knot * scale->knot_step,
                       distribution->quantiles[knot]);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

/* Returns the probability of an error below a multiple. */
static double probability_below(const double quantiles[AIDW_QUANTILES], double multiple)
{
    int above = 0;
    while (above < AIDW_QUANTILES && quantiles[above] < multiple)
        above++;
    if (above == 0 || above == AIDW_QUANTILES)
        return above > 0;
    const double short_by =
        (quantiles[above] - multiple) / (quantiles[above] - quantiles[above - 1]);
    return aidw_normal_probability((above - short_by - AIDW_MIDDLE_QUANTILE) * AIDW_SCORE_STEP);
}

double aidw_margin_of_quantiles(const double quantiles[AIDW_QUANTILES], double level)
{
    double low = 0, high = AIDW_MAX(fabs(quantiles[0]), fabs(quantiles[AIDW_QUANTILES - 1]));
    for (double middle; (middle = 0.5 * (low + high)) > low && middle < high;) {
        if (probability_below(quantiles, middle) - probability_below(quantiles, -middle) < level)
            low = middle;
        else
            high = middle;
    }
    return high;
}

/* Each pass blends a quantile with its two neighbours, which leaves a straight table as it is. */
void aidw_smooth_quantiles(aidw_error_distribution *distribution)
{
    for (int knot = 0; knot < AIDW_KNOTS; knot++)
        for (int pass = 0; pass < SMOOTHING_PASSES; pass++) {
            double *quantiles = distribution->quantiles[knot], before[AIDW_QUANTILES];
            memcpy(before, quantiles, sizeof before);
            for (int i = 1; i < AIDW_QUANTILES - 1; i++)
                quantiles[i] = 0.25 * before[i - 1] + 0.5 * before[i] + 0.25 * before[i + 1];
        }
}

void aidw_separate_quantiles(aidw_error_distribution *distribution)
{
    for (int knot = 0; knot < AIDW_KNOTS; knot++) {
        double *quantiles = distribution->quantiles[knot];
        for (int i = 1; i < AIDW_QUANTILES; i++) {
            const double rise = LEAST_RISE * AIDW_MAX(fabs(quantiles[i - 1]), 1);
            quantiles[i] = AIDW_MAX(quantiles[i], quantiles[i - 1] + rise);
        }
    }
}
