#include "fit/calibration/calibrate.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "core/transform.h"
#include "fit/calibration/distribution.h"
#include "fit/calibration/error_sizes.h"
#include "fit/calibration/floor.h"
#include "fit/covariate/slope.h"
#include "fit/fitter.h"
#include "fit/screening/screen.h"
#include "fit/transform/transformed.h"

#define SLOPE_LEVEL 0.9 /* at which a distribution takes in the slope's error as a margin does */

static bool has_enough_samples(const aidw_model *model, aidw_error *error)
{
    if (model->count >= AIDW_FEWEST_FOR_MARGIN)
        return true;
    aidw_fail(error, AIDW_TOO_FEW, "calibration needs %d samples, and the model has %d",
              AIDW_FEWEST_FOR_MARGIN, (int)model->count);
    return aidw_hint(error, "With GROUP BY, list the short groups by HAVING count(value) < %d.",
                     AIDW_FEWEST_FOR_MARGIN);
}

static const aidw_test_errors *find_enough_errors(aidw_context *context, const aidw_model *model,
                                                  const uint8_t *is_outlier)
{
    const aidw_test_errors *errors = aidw_find_test_errors(context, model, is_outlier);
    if (!errors || errors->count >= AIDW_FEWEST_FOR_MARGIN)
        return errors;
    aidw_fail(&context->error, AIDW_TOO_FEW,
              "too few samples can be predicted from the others for calibration");
    aidw_hint(&context->error, "Raise radius, or lower min_points.");
    return NULL;
}

static bool describe_errors(aidw_context *context, const aidw_test_errors *errors,
                            const aidw_options *options, aidw_error_distribution *distribution)
{
    aidw_fit_error_scale(errors, options, &distribution->scale);
    return aidw_find_error_quantiles(context, errors, aidw_fitter_of(options)->emphasis,
                                     distribution);
}

/*
 * Finds the half-width of the fitted slopes' interval at a level. It sets `errors` if the model
 * weighs those, and else `margin`.
 */
static bool allow_for_slopes(aidw_context *context, const uint8_t *is_outlier,
                             const aidw_model *model, double level, aidw_slope_margin *margin,
                             aidw_slope_errors *errors)
{
    const aidw_options *options = &model->options;
    aidw_places clean;
    if (!aidw_has_fitted_slopes(options))
        return true;
    if (!aidw_take_places(context, model, is_outlier, &clean))
        return false;
    if (!aidw_weighs_slope_errors(options))
        return aidw_find_slope_margin(context, &clean.model, level, margin);
    if (!aidw_fitter_of(options)->find_slope_errors(context, &clean.model, false, errors))
        return false;
    const double freedom = (double)clean.model.count - 1 - aidw_term_count(options);
    aidw_scale_slope_errors(errors, aidw_student_margin(level, AIDW_MAX(freedom, 3)));
    return true;
}

/* Sets the errors and the floor, whose value is left on the errors' scale. */
static bool describe_readings(aidw_context *context, const aidw_test_errors *errors,
                              const aidw_options *options, aidw_distribution *distribution)
{
    aidw_floor *floor = &distribution->floor;
    floor->value = aidw_find_floor(context, errors, AIDW_FEWEST_FOR_MARGIN);
    aidw_test_errors *above = aidw_scratch(context, 1, sizeof *above);
    if (!above)
        return false;
    aidw_take_errors_above(errors, floor->value, above);
    if (!describe_errors(context, above->count < AIDW_FEWEST_FOR_MARGIN ? errors : above, options,
                         &distribution->errors))
        return false;
    aidw_smooth_quantiles(&distribution->errors);
    aidw_separate_quantiles(&distribution->errors);
    if (floor->value > -INFINITY)
        aidw_fit_floor(errors, &distribution->errors.scale, floor->value, floor);
    return true;
}

/* Takes the floor from a sample, as undoing the transform might miss it by a rounding. */
static bool untransform_floor(aidw_context *context, const aidw_model *model,
                              const aidw_model *transformed, aidw_floor *floor)
{
    const double wanted = floor->value;
    floor->value = -INFINITY;
    for (size_t row = 0; wanted > -INFINITY && row < model->count; row++) {
        if (aidw_interrupted_at(context, row))
            return false;
        if (aidw_model_value(transformed, row) == wanted) {
            floor->value = aidw_model_value(model, row);
            break;
        }
    }
    return true;
}

bool aidw_calibrate(aidw_context *context, const aidw_model *model, aidw_calibration *calibration)
{
    const aidw_arena mark = context->scratch;
    *calibration = (aidw_calibration){0};
    aidw_distribution *distribution = &calibration->distribution;
    aidw_model transformed;
    aidw_screening outliers;
    if (!has_enough_samples(model, &context->error) ||
        !aidw_take_transformed(context, model, &transformed) ||
        !aidw_screen_samples(context, &transformed, &outliers))
        return false;
    const aidw_test_errors *errors = find_enough_errors(context, &transformed, outliers.is_outlier);
    if (!errors || !describe_readings(context, errors, &model->options, distribution) ||
        !untransform_floor(context, model, &transformed, &distribution->floor) ||
        !allow_for_slopes(context, outliers.is_outlier, &transformed, SLOPE_LEVEL,
                          &distribution->slope, &calibration->slope_errors))
        return false;
    /* The slopes' margin becomes a size of error. */
    const double multiple =
        aidw_margin_of_quantiles(distribution->errors.quantiles[0], SLOPE_LEVEL);
    distribution->slope.per_z /= AIDW_MAX(multiple, 1);
    aidw_scale_slope_errors(&calibration->slope_errors, 1 / AIDW_MAX(multiple, 1));
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

void aidw_give_calibration(aidw_calibration *calibration, aidw_model *model)
{
    model->distribution = &calibration->distribution;
    model->has_distribution = true;
    model->slope_errors = &calibration->slope_errors;
    model->has_slope_errors = aidw_weighs_slope_errors(&model->options);
}

bool aidw_calibrate_without(aidw_context *context, const uint8_t *is_outlier, aidw_model *model,
                            double level)
{
    aidw_slope_errors *slope_errors = aidw_scratch(context, 1, sizeof *slope_errors);
    if (!slope_errors)
        return false;
    const aidw_arena mark = context->scratch;
    aidw_error_distribution distribution;
    const aidw_test_errors *errors = find_enough_errors(context, model, is_outlier);
    if (!errors || !describe_errors(context, errors, &model->options, &distribution) ||
        !allow_for_slopes(context, is_outlier, model, level, &model->slope_margin, slope_errors))
        return false;
    model->slope_errors = slope_errors;
    model->has_slope_errors = aidw_weighs_slope_errors(&model->options);
    model->output = AIDW_OUTPUT_MARGIN;
    model->scaled_margin = (aidw_scaled_margin){.level = level, .scale = distribution.scale};
    for (int knot = 0; knot < AIDW_KNOTS; knot++)
        model->scaled_margin.multiples[knot] =
            aidw_margin_of_quantiles(distribution.quantiles[knot], level);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

bool aidw_check_level(double level, aidw_error *error)
{
    if (level > 0 && level < 1)
        return true;
    aidw_fail(error, AIDW_INVALID, "level must be above 0 and below 1, not %g", level);
    return aidw_hint(error, "For 90%%, give 0.9.");
}

/* With a transform, the margin depends on the value, and so is read from the whole distribution. */
bool aidw_calibrate_margin(aidw_context *context, aidw_model *model, double level)
{
    if (!aidw_check_level(level, &context->error) || !has_enough_samples(model, &context->error))
        return false;
    if (model->options.transform != AIDW_NO_TRANSFORM) {
        aidw_calibration *calibration = aidw_scratch(context, 1, sizeof *calibration);
        if (!calibration || !aidw_calibrate(context, model, calibration))
            return false;
        aidw_give_calibration(calibration, model);
        model->output = AIDW_OUTPUT_MARGIN;
        model->question.level = level;
        return true;
    }
    aidw_screening outliers;
    return aidw_screen_samples(context, model, &outliers) &&
           aidw_calibrate_without(context, outliers.is_outlier, model, level);
}
