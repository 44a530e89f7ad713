/* Fits a variogram by maximum likelihood. docs/method.md says what is chosen, and why. */
#pragma once

#include "fit/fitter.h"

/*
 * Sets what the options of a kriging model leave out. If it fits anything to values that vary, it
 * sets `explained` to the share of their variance that their neighbours predict.
 */
bool aidw_fit_variogram(aidw_context *context, const aidw_isa *isa, const aidw_readings *readings,
                        aidw_model *model, double *explained);
