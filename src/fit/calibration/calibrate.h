/* Calibrates a margin of error by cross-validation. */
#pragma once

#include "core/model.h"

/* With fewer samples, a 90% quantile of their errors would rest on the one or two largest. */
#define AIDW_FEWEST_FOR_MARGIN 20

/*
 * Makes the model's output the margin of what it was. Its outliers are left out of the calibration.
 */
bool aidw_calibrate_margin(aidw_context *context, aidw_model *model, double level);

/* Does the same for a caller that has marked the outliers already. */
bool aidw_calibrate_without(aidw_context *context, const uint8_t *is_outlier, aidw_model *model,
                            double level);
