/* The errors of cross-validation at every scale, and what may predict their size. */
#pragma once

#include "fit/test_points/test_points.h"

typedef struct aidw_test_error {
    double observed;
    double error;  /* observed - predicted */
    double weight; /* the share of an independent test point that it is worth */
    double change; /* observed - the nearest sample */
    double log_remoteness;
    aidw_predictors predictors;
} aidw_test_error;

/*
 * The deviation of a knot's Gaussian window, in the logarithm of the remoteness. It is tuned: 0.75
 * gives the same interval scores, but covers less beyond the samples.
 */
#define AIDW_KNOT_WINDOW 0.5

/* Returns what a test point counts for at a knot. It is never 0, so every knot has a mean. */
static inline double aidw_weight_at_knot(const aidw_test_error *test, double knot, double window)
{
    const double offset = (test->log_remoteness - knot) / window;
    return test->weight * exp(-AIDW_MIN(0.5 * offset * offset, 600));
}

typedef struct aidw_test_errors {
    uint32_t count;
    aidw_test_error all[AIDW_MOST_TEST_POINTS];
} aidw_test_errors;

/*
 * Cross-validates a model without the rows marked in `left_out`. Test points with no prediction are
 * dropped. The result is in scratch memory.
 */
aidw_test_errors *aidw_find_test_errors(aidw_context *context, const aidw_model *model,
                                        const uint8_t *left_out);
