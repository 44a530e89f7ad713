/* Fits the slopes of a kriging model's drift. The model must have nothing left to pool. */
#pragma once

#include "fit/covariate/spreads.h"
#include "methods/kriging/vecchia.h"

typedef struct aidw_drift_step {
    double freedom; /* that the slopes use up */
    double gain;    /* in the log-likelihood, roughly, over the slopes that the model had */
} aidw_drift_step;

/*
 * Sets the slopes that are not given to those that are most likely under the model's variogram,
 * with a prior.
 */
bool aidw_improve_drift(aidw_context *context, const aidw_conditionals *conditionals,
                        const aidw_spreads *spreads, aidw_model *model, aidw_drift_step *step);

/* Sets them by generalised least squares, as the textbooks do for a known variogram. */
bool aidw_fit_drift_by_least_squares(aidw_context *context, aidw_model *model);

/* As find_slope_errors in fit/fitter.h. */
bool aidw_find_drift_errors(aidw_context *context, const aidw_model *model, bool trusts_given,
                            aidw_slope_errors *errors);
