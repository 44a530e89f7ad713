#include "core/output_checks.h"

#include "core/method.h"
#include "core/transform.h"

static bool is_sound_margin(const aidw_margin *margin)
{
    bool sound = margin->level == 0 || (margin->level > 0 && margin->level < 1 &&
                                        margin->intercept >= 0 && margin->intercept <= DBL_MAX);
    for (int predictor = 0; predictor < AIDW_PREDICTORS && margin->level != 0; predictor++)
        sound &= margin->units[predictor] > 0 && margin->units[predictor] <= DBL_MAX &&
                 fabs(margin->exponents[predictor]) <= AIDW_LARGEST_MARGIN_EXPONENT;
    return sound;
}

static bool is_sound_scale(const aidw_error_scale *scale)
{
    bool sound = scale->misfit_unit > 0 && scale->misfit_unit <= DBL_MAX &&
                 fabs(scale->misfit_exponent) <= AIDW_LARGEST_MARGIN_EXPONENT &&
                 scale->least_deviation >= 0 && scale->least_deviation <= DBL_MAX &&
                 isfinite(scale->first_knot) && scale->knot_step > 0 && scale->knot_step <= DBL_MAX;
    for (int knot = 0; knot < AIDW_KNOTS; knot++)
        sound &= isfinite(exp(scale->log_sizes[knot])) && isfinite(scale->log_sizes[knot]) &&
                 scale->imbalance_factors[knot] >= 0 && scale->imbalance_factors[knot] <= DBL_MAX;
    return sound;
}

static bool is_sound_scaled_margin(const aidw_scaled_margin *margin)
{
    bool sound = margin->level > 0 && margin->level < 1 && is_sound_scale(&margin->scale);
    for (int knot = 0; knot < AIDW_KNOTS; knot++)
        sound &= margin->multiples[knot] >= 0 && margin->multiples[knot] <= DBL_MAX;
    return margin->level == 0 || sound;
}

static bool is_sound_slope_margin(const aidw_slope_margin *slope, const aidw_options *options)
{
    return slope->per_z == 0 ||
           (slope->per_z > 0 && slope->per_z <= DBL_MAX && options->z == AIDW_Z_COVARIATE &&
            slope->low <= slope->high && fabs(slope->low) <= AIDW_MAX_COORDINATE &&
            fabs(slope->high) <= AIDW_MAX_COORDINATE);
}

static bool is_sound_question(const aidw_question *question, aidw_output output)
{
    return (output == AIDW_OUTPUT_QUANTILE ? aidw_is_valid_probability(question->probability)
                                           : question->probability == 0) &&
           (output == AIDW_OUTPUT_PROBABILITY ? !isnan(question->threshold)
                                              : question->threshold == 0) &&
           question->level >= 0 && question->level < 1;
}

static bool reads_distribution(const aidw_model *model)
{
    return model->output == AIDW_OUTPUT_QUANTILE || model->output == AIDW_OUTPUT_PROBABILITY ||
           model->output == AIDW_OUTPUT_REALISATION || model->question.level > 0;
}

static bool is_sound_draw(const aidw_model *model)
{
    const aidw_draw *draw = &model->draw;
    if (model->output != AIDW_OUTPUT_REALISATION)
        return draw->seed == 0 && !draw->has_noise && draw->noise_cell == 0 &&
               model->wave_count == 0;
    return draw->has_noise <= 1 && draw->noise_cell > 0 && draw->noise_cell <= DBL_MAX &&
           model->wave_count <= AIDW_MOST_WAVES;
}

bool aidw_check_output_settings(const aidw_model *model, aidw_error *error)
{
    const int symmetric = (model->margin.level > 0) + (model->scaled_margin.level > 0);
    const int levels = symmetric + (model->question.level > 0);
    if (!is_sound_margin(&model->margin) || !is_sound_scaled_margin(&model->scaled_margin) ||
        !is_sound_slope_margin(&model->slope_margin, &model->options) ||
        !is_sound_question(&model->question, model->output) || !is_sound_draw(model) ||
        levels > 1 || (model->slope_margin.per_z > 0 && symmetric == 0))
        return aidw_corrupt(error, "its header is out of range");
    if (model->output == AIDW_OUTPUT_MARGIN && levels == 0)
        return aidw_corrupt(error, "its margin has no level");
    if (model->output != AIDW_OUTPUT_MARGIN && levels > 0)
        return aidw_corrupt(error, "only a margin has a level");
    if (model->output == AIDW_OUTPUT_VARIANCE && !aidw_method_gives(&model->options, AIDW_VARIANCE))
        return aidw_corrupt(error, "only a kriging model has a variance");
    if (model->output == AIDW_OUTPUT_REALISATION &&
        !aidw_method_gives(&model->options, AIDW_FIELD_ERROR))
        return aidw_corrupt(error, "only a kriging model has realisations");
    const bool may_have_slope_errors = aidw_weighs_slope_errors(&model->options) &&
                                       (model->has_distribution || model->scaled_margin.level > 0);
    if (model->has_distribution != reads_distribution(model) ||
        (model->has_slope_errors && !may_have_slope_errors))
        return aidw_corrupt(error, "its sections do not suit its output");
    return true;
}

static bool is_sound_distribution(const aidw_distribution *distribution,
                                  const aidw_options *options)
{
    const aidw_floor *floor = &distribution->floor;
    bool sound = is_sound_scale(&distribution->errors.scale) &&
                 is_sound_slope_margin(&distribution->slope, options);
    sound &= floor->value == -INFINITY ||
             isfinite(aidw_transformed((aidw_value_transform)options->transform, floor->value));
    for (int term = 0; term < AIDW_FLOOR_TERMS; term++)
        sound &= fabs(floor->coefficients[term]) <= AIDW_LARGEST_MULTIPLE;
    for (int knot = 0; knot < AIDW_KNOTS; knot++) {
        const double *quantiles = distribution->errors.quantiles[knot];
        for (int i = 0; i < AIDW_QUANTILES; i++)
            sound &= fabs(quantiles[i]) <= AIDW_LARGEST_MULTIPLE &&
                     (i == 0 || quantiles[i] > quantiles[i - 1]);
    }
    return sound;
}

static bool is_sound_wave(const aidw_wave *wave)
{
    bool sound = wave->phase >= 0 && wave->phase < 1 && wave->amplitude >= 0 &&
                 wave->amplitude <= AIDW_LARGEST_AMPLITUDE;
    for (int axis = 0; axis < 3; axis++)
        sound &= fabs(wave->frequency[axis]) <= AIDW_HIGHEST_FREQUENCY;
    return sound;
}

static bool are_sound_slope_errors(const aidw_slope_errors *errors)
{
    bool sound = true;
    for (int term = 0; term < AIDW_MOST_SLOPES; term++) {
        sound &= errors->low[term] >= -AIDW_MAX_COORDINATE &&
                 errors->low[term] <= errors->high[term] &&
                 errors->high[term] <= AIDW_MAX_COORDINATE;
        for (int part = 0; part < AIDW_MOST_SLOPES; part++)
            sound &= fabs(errors->parts[part][term]) <= AIDW_LARGEST_SLOPE_ERROR;
    }
    return sound;
}

bool aidw_check_output_arrays(const aidw_model *model, aidw_error *error)
{
    if (model->has_distribution && !is_sound_distribution(model->distribution, &model->options))
        return aidw_corrupt(error, "its distribution is out of range");
    if (model->has_slope_errors && !are_sound_slope_errors(model->slope_errors))
        return aidw_corrupt(error, "the errors of its slopes are out of range");
    for (size_t i = 0; i < model->wave_count; i++)
        if (!is_sound_wave(&model->waves[i]))
            return aidw_corrupt(error, "its waves are out of range");
    return true;
}
