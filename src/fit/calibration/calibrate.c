#include "fit/calibration/calibrate.h"

#include "core/memory.h"
#include "fit/calibration/distribution.h"
#include "fit/calibration/error_sizes.h"
#include "fit/covariate/slope.h"
#include "fit/fitter.h"
#include "fit/screening/screen.h"

static bool find_distribution(aidw_context *context, const aidw_model *model,
                              const uint8_t *is_outlier, aidw_error_distribution *distribution)
{
    const aidw_test_errors *errors = aidw_find_test_errors(context, model, is_outlier);
    if (!errors)
        return false;
    if (errors->count < AIDW_FEWEST_FOR_MARGIN) {
        aidw_fail(&context->error, AIDW_INVALID,
                  "too few samples can be predicted from the others to calibrate a margin");
        return aidw_hint(&context->error, "Raise radius, or lower min_points.");
    }
    return aidw_fit_error_scale(context, errors, &model->options, &distribution->scale) &&
           aidw_find_error_quantiles(context, errors, aidw_fitter_of(&model->options)->emphasis,
                                     distribution);
}

static bool allow_for_slope(aidw_context *context, const uint8_t *is_outlier, aidw_model *model,
                            double level)
{
    aidw_places clean;
    return aidw_take_places(context, model, is_outlier, &clean) &&
           aidw_find_slope_margin(context, &clean.model, level, &model->slope_margin);
}

bool aidw_calibrate_without(aidw_context *context, const uint8_t *is_outlier, aidw_model *model,
                            double level)
{
    const aidw_arena mark = context->scratch;
    aidw_error_distribution distribution;
    if (!find_distribution(context, model, is_outlier, &distribution) ||
        (aidw_slope_is_fitted(&model->options) &&
         !allow_for_slope(context, is_outlier, model, level)))
        return false;
    model->output = AIDW_OUTPUT_MARGIN;
    model->scaled_margin = (aidw_scaled_margin){.level = level, .scale = distribution.scale};
    for (int knot = 0; knot < AIDW_KNOTS; knot++)
        model->scaled_margin.multiples[knot] =
            aidw_margin_of_quantiles(distribution.quantiles[knot], level);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

bool aidw_calibrate_margin(aidw_context *context, aidw_model *model, double level)
{
    if (!(level > 0 && level < 1)) {
        aidw_fail(&context->error, AIDW_INVALID, "level must be above 0 and below 1, not %g",
                  level);
        return aidw_hint(&context->error, "For 90%%, give 0.9.");
    }
    if (model->count < AIDW_FEWEST_FOR_MARGIN) {
        aidw_fail(&context->error, AIDW_INVALID, "a margin needs %d samples, and the model has %d",
                  AIDW_FEWEST_FOR_MARGIN, (int)model->count);
        return aidw_hint(&context->error,
                         "With GROUP BY, list the short groups by HAVING count(value) < %d.",
                         AIDW_FEWEST_FOR_MARGIN);
    }
    const aidw_arena mark = context->scratch;
    aidw_screening outliers;
    const bool succeeded = aidw_screen_samples(context, model, &outliers) &&
                           aidw_calibrate_without(context, outliers.is_outlier, model, level);
    aidw_release_to(context, &context->scratch, mark);
    return succeeded;
}
