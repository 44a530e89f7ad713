/* The slope of the values on a covariate, and its uncertainty. */
#pragma once

#include "core/model.h"

/*
 * Returns a slope that a few wrong values or covariates cannot move (after Theil and Sen): the
 * median of change / rise, over the half of the pairs with the largest rises. Rises below
 * `least_rise`, which must be above 0, never count. `work` has room for `count` numbers.
 */
double aidw_median_slope(const double *changes, const double *rises, size_t count,
                         double least_rise, double *work);

/* Sets z_slope by least squares, if there is a covariate and the slope was not given. */
bool aidw_fit_slope(aidw_context *context, aidw_model *model);

/* Sets the uncertainty of a fitted z_slope, unless the samples' Z says nothing about it. */
bool aidw_find_slope_margin(aidw_context *context, const aidw_model *model, double level,
                            aidw_slope_margin *margin);

/* Sets a notice for the user if a fitted z_slope rests mostly on one sample. */
void aidw_check_leverage(const aidw_model *model, aidw_error *notice);
