/* Finds a floor (core/distribution.h) among the test points, and fits the chance of it. */
#pragma once

#include "fit/calibration/errors.h"

/*
 * Returns the lowest observed value if it is also the commonest, and `fewest` test points have it.
 * Otherwise it returns minus infinity, as it does on failure.
 */
double aidw_find_floor(aidw_context *context, const aidw_test_errors *errors, uint32_t fewest);

/* Copies the test points above a floor. A prediction below it counts as one on it. */
void aidw_take_errors_above(const aidw_test_errors *errors, double floor, aidw_test_errors *above);

/* Sets the coefficients of a floor whose value, on the errors' scale, is `transformed`. */
void aidw_fit_floor(const aidw_test_errors *errors, const aidw_error_scale *scale,
                    double transformed, aidw_floor *floor);
