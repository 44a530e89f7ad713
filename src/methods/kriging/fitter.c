#include "methods/kriging/fitter.h"

#include "core/response.h"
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

/* Sets usual_min and usual_max to the range of the other samples, where outliers lie beyond it. */
static bool confine_outliers(aidw_context *context, const aidw_isa *isa, const uint8_t *is_outlier,
                             aidw_model *model)
{
    aidw_options *options = &model->options;
    const aidw_response response = aidw_response_of(options);
    double lowest[2] = {INFINITY, INFINITY}, highest[2] = {-INFINITY, -INFINITY}; /* by the mark */
    for (size_t row = 0; row < model->count; row++) {
        if (aidw_interrupted_at(context, row))
            return false;
        const double value = aidw_response_forward(&response, aidw_model_value(model, row),
                                                   aidw_model_drift(model, row));
        lowest[is_outlier[row]] = AIDW_MIN(lowest[is_outlier[row]], value);
        highest[is_outlier[row]] = AIDW_MAX(highest[is_outlier[row]], value);
    }
    if (lowest[true] < lowest[false] && isfinite(lowest[false]) &&
        !aidw_option_given(options, AIDW_KEY_USUAL_MIN))
        options->usual_min = lowest[false];
    if (highest[true] > highest[false] && isfinite(highest[false]) &&
        !aidw_option_given(options, AIDW_KEY_USUAL_MAX))
        options->usual_max = highest[false];
    return true;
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
    .confine_outliers = confine_outliers,
    .fit_remainder = fit_remainder,
    .find_slope_errors = aidw_find_drift_errors,
    .misfit_exponent = 0.5, /* as its misfit is a mean square */
    .emphasis = 1,          /* which gives the least interval score */
};
