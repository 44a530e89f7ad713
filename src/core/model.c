#include "core/model.h"

#include <float.h>

#include "core/method.h"
#include "core/transform.h"

bool aidw_model_check_settings(const aidw_model *model, aidw_error *error)
{
    const aidw_options *options = &model->options;
    const char *planar = options->anisotropy != 1        ? "option \"anisotropy\" works"
                         : options->z == AIDW_Z_DISTANCE ? "option z=distance works"
                         : model->barrier_vertices > 0   ? "barriers work"
                                                         : NULL;
    if (model->geodetic && planar) {
        aidw_fail(error, AIDW_INVALID, "%s with geometry only", planar);
        return aidw_hint(error, "Project the points with ST_Transform.");
    }
    return aidw_options_check(options, error);
}

static bool refuse_value(aidw_value_transform transform, const double *row, aidw_error *error)
{
    const double value = row[AIDW_VALUE_COLUMN];
    aidw_fail(error, AIDW_INVALID, "transform=%s cannot take the value %.15g, at (%.10g %.10g)",
              aidw_option_rules[AIDW_KEY_TRANSFORM].words[transform], value, row[AIDW_X_COLUMN],
              row[AIDW_Y_COLUMN]);
    if (value == 0)
        return aidw_hint(error, "Write transform=sqrt, which takes zeros. If 0 stands for a value "
                                "below a detection limit, give half of that limit instead.");
    return aidw_hint(error,
                     "If it stands for a missing value, skip it with nullif(value, %.15g). "
                     "If values can be negative, write transform=auto or transform=none.",
                     value);
}

bool aidw_model_check_values(aidw_context *context, const aidw_model *model)
{
    const aidw_value_transform transform = (aidw_value_transform)model->options.transform;
    for (size_t i = 0; transform != AIDW_NO_TRANSFORM && i < model->count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        if (!aidw_transform_takes(transform, aidw_model_value(model, i)))
            return refuse_value(transform, aidw_model_row(model, i), &context->error);
    }
    return true;
}

static bool is_sound_margin(const aidw_margin *margin)
{
    bool sound = margin->level == 0 || (margin->level > 0 && margin->level < 1 &&
                                        margin->intercept >= 0 && margin->intercept <= DBL_MAX);
    for (int predictor = 0; predictor < AIDW_PREDICTORS && margin->level != 0; predictor++)
        sound &= margin->units[predictor] > 0 && margin->units[predictor] <= DBL_MAX &&
                 fabs(margin->exponents[predictor]) <= AIDW_LARGEST_MARGIN_EXPONENT;
    return sound;
}

static bool is_sound_scaled_margin(const aidw_scaled_margin *margin)
{
    const aidw_error_scale *scale = &margin->scale;
    bool sound = margin->level > 0 && margin->level < 1 && scale->misfit_unit > 0 &&
                 scale->misfit_unit <= DBL_MAX &&
                 fabs(scale->misfit_exponent) <= AIDW_LARGEST_MARGIN_EXPONENT &&
                 scale->least_deviation >= 0 && scale->least_deviation <= DBL_MAX &&
                 isfinite(scale->first_knot) && scale->knot_step > 0 && scale->knot_step <= DBL_MAX;
    for (int knot = 0; knot < AIDW_KNOTS; knot++)
        sound &= isfinite(exp(scale->log_sizes[knot])) && isfinite(scale->log_sizes[knot]) &&
                 scale->imbalance_factors[knot] >= 0 && scale->imbalance_factors[knot] <= DBL_MAX &&
                 margin->multiples[knot] >= 0 && margin->multiples[knot] <= DBL_MAX;
    return margin->level == 0 || sound;
}

static bool is_sound_slope_margin(const aidw_model *model)
{
    const aidw_slope_margin *slope = &model->slope_margin;
    return slope->per_z == 0 ||
           (slope->per_z > 0 && slope->per_z <= DBL_MAX && aidw_margin_level(model) > 0 &&
            model->options.z == AIDW_Z_COVARIATE && slope->low <= slope->high &&
            fabs(slope->low) <= AIDW_MAX_COORDINATE && fabs(slope->high) <= AIDW_MAX_COORDINATE);
}

bool aidw_corrupt(aidw_error *error, const char *reason)
{
    return aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: %.200s", reason);
}

bool aidw_model_check_header(const aidw_model *model, aidw_error *error)
{
    if (model->geodetic > 1 || model->srid < 0 || model->srid > 999999 ||
        model->skipped > INT64_MAX || model->merged > AIDW_MAX_SAMPLES ||
        !aidw_ellipsoid_is_valid(model->ellipsoid) || !is_sound_margin(&model->margin) ||
        !is_sound_scaled_margin(&model->scaled_margin) || !is_sound_slope_margin(model) ||
        (model->margin.level > 0 && model->scaled_margin.level > 0))
        return aidw_corrupt(error, "its header is out of range");
    if (model->output == AIDW_OUTPUT_MARGIN && aidw_margin_level(model) == 0)
        return aidw_corrupt(error, "its margin has no level");
    if (model->output != AIDW_OUTPUT_MARGIN && aidw_margin_level(model) > 0)
        return aidw_corrupt(error, "only a margin has a level");
    if (model->output == AIDW_OUTPUT_VARIANCE && !aidw_method_gives(&model->options, AIDW_VARIANCE))
        return aidw_corrupt(error, "only a kriging model has a variance");
    aidw_error cause = {.status = AIDW_OK};
    return aidw_model_check_settings(model, &cause) || aidw_corrupt(error, cause.message);
}

static bool is_sound_row(const aidw_model *model, const double *row)
{
    const aidw_columns columns = aidw_columns_of(&model->options);
    const double weight = aidw_row_weight(columns, row);
    return fabs(row[AIDW_X_COLUMN]) <= (model->geodetic ? 180 : AIDW_MAX_COORDINATE) &&
           fabs(row[AIDW_Y_COLUMN]) <= (model->geodetic ? 90 : AIDW_MAX_COORDINATE) &&
           isfinite(row[AIDW_VALUE_COLUMN]) &&
           fabs(aidw_row_z(columns, row)) <= AIDW_MAX_COORDINATE &&
           weight >= AIDW_LIGHTEST_WEIGHT && weight <= AIDW_HEAVIEST_WEIGHT;
}

bool aidw_model_check_arrays(aidw_context *context, const aidw_model *model)
{
    for (size_t i = 0; i < model->count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        if (!is_sound_row(model, aidw_model_row(model, i)))
            return aidw_fail(&context->error, AIDW_CORRUPT,
                             "invalid aidw_model: sample %zu is out of range", i + 1);
    }
    for (size_t i = 0, length = 0; i < model->barrier_vertices; i++) {
        const double *vertex = model->barriers[i];
        const bool ends = isnan(vertex[0]);
        if (ends ? length < 2
                 : i + 1 == model->barrier_vertices || !(fabs(vertex[0]) <= AIDW_MAX_COORDINATE &&
                                                         fabs(vertex[1]) <= AIDW_MAX_COORDINATE))
            return aidw_fail(&context->error, AIDW_CORRUPT,
                             "invalid aidw_model: barrier vertex %zu is out of range", i + 1);
        length = ends ? 0 : length + 1;
    }
    return true;
}

bool aidw_has_one_value(const aidw_model *model)
{
    size_t same = 1;
    while (same < model->count && aidw_model_value(model, same) == aidw_model_value(model, 0))
        same++;
    return same == model->count;
}
