/* Chooses the options of inverse distance weighting and of a trend, by cross-validation. */
#pragma once

#include "fit/fitter.h"

/*
 * Changes the model's options, except those that were given. Unless all values are equal, it sets
 * `explained` to the share of their variance that neighbours predict.
 */
bool aidw_tune_model(aidw_context *context, const aidw_isa *isa, const aidw_readings *readings,
                     aidw_model *model, double *explained);

/* A model does not record its tuning, so this tells it by options that no other step would set. */
bool aidw_was_tuned(const aidw_options *options);
