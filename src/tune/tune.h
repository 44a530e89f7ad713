/*
 * What is fitted to a model's samples by cross-validation. All of it runs on the baseline
 * instruction set, so that the result depends on the model alone.
 */
#pragma once

#include "core/model.h"
#include "simd/isa.h"

/* What a whole tuning adds to the context's count of targets done: far more than its jobs do. */
#define AIDW_TUNING_WORK 0x1p50
#define AIDW_FEWEST_FOR_MARGIN 20

/* Changes the model's options. Those that were given explicitly stay. */
bool aidw_tune_model(aidw_context *context, aidw_model *model);

/* Sets z_slope, if there is a covariate and the slope was not given. */
bool aidw_fit_slope(aidw_context *context, aidw_model *model);

/* Makes a model the margin of what it was. */
bool aidw_calibrate_margin(aidw_context *context, aidw_model *model, double level);

/*
 * Sets what the options of a kriging model leave out. Every instruction set gives the same result.
 */
bool aidw_fit_variogram(aidw_context *context, const aidw_isa *isa, aidw_model *model);

bool aidw_has_one_value(const aidw_model *model);
