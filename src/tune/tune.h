/*
 * What is fitted to a model's samples. Each result depends on the model alone, and not on the
 * instruction set or the threads.
 */
#pragma once

#include "core/model.h"
#include "simd/isa.h"

/* What a whole tuning adds to the context's count of targets done: far more than its jobs do. */
#define AIDW_TUNING_WORK 0x1p50
#define AIDW_FEWEST_FOR_MARGIN 20
#define AIDW_FEWEST_TO_TUNE 10

/*
 * Changes the model's options. Those that were given explicitly stay. Unless all values are equal,
 * it sets `explained` to the share of their variance that cross-validation predicts.
 */
bool aidw_tune_model(aidw_context *context, const aidw_isa *isa, aidw_model *model,
                     double *explained);

static inline bool aidw_slope_is_fitted(const aidw_options *options)
{
    return options->z == AIDW_Z_COVARIATE && !aidw_option_given(options, AIDW_KEY_Z_SLOPE);
}

/* Sets z_slope, if there is a covariate and the slope was not given. */
bool aidw_fit_slope(aidw_context *context, aidw_model *model);

/* Sets the uncertainty of a fitted z_slope, unless the samples' Z says nothing about it. */
bool aidw_find_slope_margin(aidw_context *context, const aidw_model *model, double level,
                            aidw_slope_margin *margin);

/* Narrows a fitted neighbourhood, if that spares the rest of the map from the marked rows. */
bool aidw_confine_wild_samples(aidw_context *context, const aidw_isa *isa, const uint8_t *is_wild,
                               aidw_model *model);

/* Makes a model the margin of what it was. */
bool aidw_calibrate_margin(aidw_context *context, aidw_model *model, double level);

/* Sets what the options of a kriging model leave out, and `explained` as tuning does. */
bool aidw_fit_variogram(aidw_context *context, const aidw_isa *isa, aidw_model *model,
                        double *explained);

bool aidw_has_one_value(const aidw_model *model);
