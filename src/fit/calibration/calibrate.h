/*
 * Calibrates the distribution of a reading, or a margin, by cross-validation. A model's outliers
 * are left out of that. With too few samples, each function fails with the status AIDW_TOO_FEW.
 */
#pragma once

#include "core/model.h"

/* With fewer samples, a 90% quantile of their errors would rest on the one or two largest. */
#define AIDW_FEWEST_FOR_MARGIN 20

typedef struct aidw_calibration {
    aidw_distribution distribution;
    aidw_slope_errors slope_errors; /* if the model weighs those */
} aidw_calibration;

bool aidw_calibrate(aidw_context *context, const aidw_model *model, aidw_calibration *calibration);

/* Makes a model point to its calibration. The caller sets the output that reads it. */
void aidw_give_calibration(aidw_calibration *calibration, aidw_model *model);

bool aidw_check_level(double level, aidw_error *error);

/* Makes the model's output the margin of what it was. It may then point into scratch memory. */
bool aidw_calibrate_margin(aidw_context *context, aidw_model *model, double level);

/* Does the same for a model with no transform, whose outliers the caller has marked already. */
bool aidw_calibrate_without(aidw_context *context, const uint8_t *is_outlier, aidw_model *model,
                            double level);
