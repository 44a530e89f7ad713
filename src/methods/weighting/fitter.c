/* How inverse distance weighting and the trend are fitted. */
#include "fit/covariate/slope.h"
#include "fit/fitting.h"
#include "methods/weighting/tuning.h"
#include "methods/weighting/weighting.h"

/* It is tuned: 0.7 to 1 is within 0.6% in the mean interval score of `make bench BENCH=further`. */
#define MISFIT_EXPONENT 0.9
/*
 * A scatter varies far more than a kriging misfit does, so with 1 a few test points would decide.
 */
#define EMPHASIS 0.3

static bool has_enough_samples(const aidw_model *model, aidw_error *notice)
{
    if (model->count >= AIDW_FEWEST_TO_TUNE)
        return true;
    aidw_fail(notice, AIDW_INVALID,
              "no option was fitted, as that needs %d samples and the model has %d",
              AIDW_FEWEST_TO_TUNE, (int)model->count);
    return aidw_hint(notice, "ST_AIDWKrige makes a better map of so few samples.");
}

static bool fit_slope(aidw_context *context, const aidw_isa *isa, aidw_model *model)
{
    return aidw_fit_slope(context, model);
}

const aidw_fitter aidw_weighting_fitter = {
    .waits_for_tuning = true,
    .was_tuned = aidw_was_tuned,
    .has_enough_samples = has_enough_samples,
    .fit_surface = aidw_tune_model,
    .fit_remainder = fit_slope,
    .misfit_exponent = MISFIT_EXPONENT,
    .emphasis = EMPHASIS,
};
