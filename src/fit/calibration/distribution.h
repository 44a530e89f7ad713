/* The distribution of a model's errors at each scale, in multiples of their usual size. */
#pragma once

#include "fit/calibration/errors.h"

/* Their probabilities are those of evenly spaced normal scores, with the median in the middle. */
#define AIDW_QUANTILES 41

typedef struct aidw_error_distribution {
    aidw_error_scale scale;
    /* For each knot, in rising order. They are signed, as skewed values have skewed errors. */
    double quantiles[AIDW_KNOTS][AIDW_QUANTILES];
} aidw_error_distribution;

/*
 * Sets the quantiles, for the scale that the distribution has. There must be some errors. Each
 * counts by its misfit factor to the power `emphasis`, or a smooth majority would hide the misses
 * where the surface is rough.
 */
bool aidw_find_error_quantiles(aidw_context *context, const aidw_test_errors *errors,
                               double emphasis, aidw_error_distribution *distribution);

/* Returns the least margin that holds an error with the probability `level`, at one knot. */
double aidw_margin_of_quantiles(const double quantiles[AIDW_QUANTILES], double level);
