/* Finds the quantiles of a model's errors at each scale, in multiples of their usual size. */
#pragma once

#include "fit/calibration/errors.h"

/*
 * Sets the quantiles, for the scale that the distribution has. There must be some errors. Each
 * counts by its misfit factor to the power `emphasis`, or a smooth majority would hide the misses
 * where the surface is rough.
 */
bool aidw_find_error_quantiles(aidw_context *context, const aidw_test_errors *errors,
                               double emphasis, aidw_error_distribution *distribution);

/* Returns the least margin that holds an error with the probability `level`, at one knot. */
double aidw_margin_of_quantiles(const double quantiles[AIDW_QUANTILES], double level);

/* Makes equal quantiles differ slightly, so that each multiple has one probability. */
void aidw_separate_quantiles(aidw_error_distribution *distribution);

/* Evens out the steps that a few errors leave, which a realisation would show as terraces. */
void aidw_smooth_quantiles(aidw_error_distribution *distribution);
