/* What a method contributes to fitting its models, and to calibrating their margins. */
#pragma once

#include "core/method.h"
#include "fit/screening/readings.h"
#include "simd/isa.h"

typedef struct aidw_fitter {
    /* Whether the surface's options are fitted only by tuning, and not whenever a model is made. */
    bool waits_for_tuning;
    /* Whether a tuning has chosen some of the options; or NULL if no option waits for one. */
    bool (*was_tuned)(const aidw_options *);
    /* Whether the user has left nothing of the surface to fit; or NULL if that cannot be. */
    bool (*is_given)(const aidw_options *);
    /* Sets a notice for the user if the given options invite a poor map; or NULL. */
    void (*check_given)(const aidw_options *, aidw_error *notice);
    /* Returns false, with a notice for the user, if the samples are too few for a sound fit. */
    bool (*has_enough_samples)(const aidw_model *, aidw_error *notice);
    /*
     * Fits the surface's options and the slopes. Where it can, it sets `explained` to the share of
     * the values' variance that neighbours predict.
     */
    bool (*fit_surface)(aidw_context *, const aidw_isa *, const aidw_readings *, aidw_model *,
                        double *explained);
    /* Completes a model whose surface is not to be fitted. That includes any free slope. */
    bool (*fit_remainder)(aidw_context *, const aidw_isa *, aidw_model *);
    /*
     * Sets the errors of the fitted slopes, in standard deviations, if the method gives
     * AIDW_SLOPE_ERROR; or NULL. With `trusts_given`, a given variogram says how large they are.
     */
    bool (*find_slope_errors)(aidw_context *, const aidw_model *, bool trusts_given,
                              aidw_slope_errors *);

    double misfit_exponent; /* errors grow as this power of the method's misfit */
    double emphasis;        /* on rough areas, as in fit/calibration/distribution.h */
} aidw_fitter;

static inline const aidw_fitter *aidw_fitter_of(const aidw_options *options)
{
    return aidw_method_of(options)->fitter;
}
