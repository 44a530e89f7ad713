/* Fits the numbers of core/error_scale.h to the errors of cross-validation. */
#pragma once

#include "fit/calibration/errors.h"

/* There must be some errors. The options are those of the model that made them. */
bool aidw_fit_error_scale(aidw_context *context, const aidw_test_errors *errors,
                          const aidw_options *options, aidw_error_scale *scale);
