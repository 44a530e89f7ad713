/* Fits a smooth curve over the knots of an error scale to some amount of each test point. */
#pragma once

#include "fit/calibration/errors.h"

typedef struct aidw_curve_data {
    const aidw_test_errors *errors;
    aidw_knot_span spans[AIDW_MOST_TEST_POINTS];
    double amounts[AIDW_MOST_TEST_POINTS]; /* none is negative */
    double work[AIDW_MOST_TEST_POINTS];
} aidw_curve_data;

/* Returns the amount that 90% are within; or if that is 0, the largest. */
double aidw_usual_amount(aidw_curve_data *data);

/* Sets the logarithm of the mean amount at each knot. */
void aidw_fit_curve(aidw_curve_data *data, double knot_step, double curve[AIDW_KNOTS]);
