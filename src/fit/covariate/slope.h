/* The slope of the values on Z, and its uncertainty, for a model without a variogram. */
#pragma once

#include "core/model.h"

/* Sets z_slope by least squares, if there is a covariate and the slope was not given. */
bool aidw_fit_slope(aidw_context *context, aidw_model *model);

/* Sets the standard error of a fitted z_slope, or NaN if the samples' Z says nothing about it. */
bool aidw_find_slope_deviation(aidw_context *context, const aidw_model *model, double *deviation);

/* Sets the uncertainty of a fitted z_slope, unless the samples' Z says nothing about it. */
bool aidw_find_slope_margin(aidw_context *context, const aidw_model *model, double level,
                            aidw_slope_margin *margin);
