#include "methods/kriging/fitter.h"

#include "methods/kriging/drift_fit.h"
#include "methods/kriging/options.h"
#include "methods/kriging/variogram_fit.h"

/* The automatic variogram has five parameters beside its anisotropy. */
#define FEWEST_SAMPLES 5

static void check_given(const aidw_options *options, aidw_error *notice)
{
    /* The Gaussian shape is so smooth that, with no nugget, the least noise makes huge weights. */
    const bool is_gaussian = options->variogram[0] == AIDW_GAUSSIAN &&
                             options->variogram[aidw_structure_count(options) - 1] == AIDW_GAUSSIAN;
    if (is_gaussian && aidw_option_given(options, AIDW_KEY_NUGGET) && options->nugget == 0) {
        aidw_fail(notice, AIDW_INVALID,
                  "a Gaussian variogram with nugget=0 turns any noise in the values into spikes");
        aidw_hint(notice, "Leave the option nugget out, and it is fitted.");
    } else if (options->k != AIDW_DEFAULT_K) {
        aidw_fail(
            notice, AIDW_INVALID,
            "k has no effect on kriging, as it only chooses the power of inverse distance weights");
        aidw_hint(notice, "For the number of samples that each estimate uses, write max_points=%d.",
                  options->k);
    }
}

static bool has_enough_samples(const aidw_model *model, aidw_error *notice)
{
    if (model->count + model->line_sample_count >= FEWEST_SAMPLES)
        return true;
    aidw_fail(notice, AIDW_INVALID,
              "the samples are too few to fit a variogram, so it is mostly a guess");
    return aidw_hint(
        notice, "If you know the variogram, give the options variogram, sill, range and nugget.");
}

/* Fits the slopes under a given variogram, which the fit leaves as it is. */
static bool fit_remainder(aidw_context *context, const aidw_isa *isa, aidw_model *model)
{
    double explained;
    return aidw_fit_variogram(context, isa, &(aidw_readings){.typical_weight = 1}, model,
                              &explained);
}

const aidw_fitter aidw_kriging_fitter = {
    .is_given = aidw_variogram_is_given,
    .check_given = check_given,
    .has_enough_samples = has_enough_samples,
    .fit_surface = aidw_fit_variogram,
    .fit_remainder = fit_remainder,
    .find_slope_errors = aidw_find_drift_errors,
    .misfit_exponent = 0.5, /* as its misfit is a mean square */
    .emphasis = 1,          /* which gives the least interval score */
};
