#include "core/model.h"

#include "core/method.h"
#include "core/output_checks.h"
#include "core/statistics.h"
#include "core/transform.h"

bool aidw_model_check_settings(const aidw_model *model, aidw_error *error)
{
    const aidw_options *options = &model->options;
    if (model->geodetic && options->z == AIDW_Z_DISTANCE) {
        aidw_fail(error, AIDW_INVALID, "option z=distance works with geometry only");
        return aidw_hint(error, "Project the points with ST_Transform.");
    }
    if (model->goes_around && options->ground_radius && options->radius > 0 &&
        options->anisotropy > 1) {
        aidw_fail(error, AIDW_INVALID,
                  "ground_radius=on does not go with anisotropy and paths round barriers");
        return aidw_hint(error, "Leave out ground_radius, radius or anisotropy.");
    }
    if (model->breakline_vertices + model->line_sample_count > 0 &&
        aidw_attribute_count(options) > 0) {
        aidw_fail(
            error, AIDW_INVALID,
            "breaklines do not go with covariates or with the option z, as their Z is a value");
        return aidw_hint(error, "Make the model from points and values alone.");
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
    for (size_t i = 0; i < model->breakline_vertices + model->line_sample_count; i++) {
        const aidw_sample *on_line = i < model->breakline_vertices
                                         ? &model->breaklines[i]
                                         : &model->line_samples[i - model->breakline_vertices];
        if (!isnan(on_line->x) && !aidw_transform_takes(transform, on_line->value))
            return refuse_value(transform, (double[]){on_line->x, on_line->y, on_line->value},
                                &context->error);
    }
    return true;
}

bool aidw_corrupt(aidw_error *error, const char *reason)
{
    return aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: %.200s", reason);
}

bool aidw_model_check_header(const aidw_model *model, aidw_error *error)
{
    if (model->geodetic > 1 || model->goes_around > 1 ||
        (model->breakline_vertices + model->line_sample_count > 0 &&
         model->barrier_vertices == 0) ||
        model->srid < 0 || model->srid > 999999 || model->skipped > INT64_MAX ||
        model->merged > AIDW_MAX_SAMPLES || !aidw_ellipsoid_is_valid(model->ellipsoid))
        return aidw_corrupt(error, "its header is out of range");
    if (!aidw_check_output_settings(model, error))
        return false;
    aidw_error cause = {.status = AIDW_OK};
    return aidw_model_check_settings(model, &cause) || aidw_corrupt(error, cause.message);
}

static bool is_sound_row(const aidw_model *model, const double *row)
{
    const aidw_columns columns = aidw_columns_of(&model->options);
    const double weight = aidw_row_weight(columns, row);
    for (size_t i = 0; i < aidw_attribute_count(&model->options); i++)
        if (!(fabs(aidw_row_attributes(row)[i]) <= AIDW_MAX_COORDINATE))
            return false;
    return fabs(row[AIDW_X_COLUMN]) <= (model->geodetic ? 180 : AIDW_MAX_COORDINATE) &&
           fabs(row[AIDW_Y_COLUMN]) <= (model->geodetic ? 90 : AIDW_MAX_COORDINATE) &&
           isfinite(row[AIDW_VALUE_COLUMN]) && weight >= AIDW_LIGHTEST_WEIGHT &&
           weight <= AIDW_HEAVIEST_WEIGHT;
}

/* It has x and y, and may have a value. */
static bool is_sound_vertex(const double *vertex, size_t width)
{
    return fabs(vertex[AIDW_X_COLUMN]) <= AIDW_MAX_COORDINATE &&
           fabs(vertex[AIDW_Y_COLUMN]) <= AIDW_MAX_COORDINATE &&
           (width <= AIDW_VALUE_COLUMN || isfinite(vertex[AIDW_VALUE_COLUMN]));
}

static bool check_lines(const double *vertices, size_t width, size_t count, const char *kind,
                        aidw_error *error)
{
    for (size_t i = 0, length = 0; i < count; i++) {
        const double *vertex = vertices + i * width;
        const bool ends = isnan(vertex[0]);
        if (ends ? length < 2 : i + 1 == count || !is_sound_vertex(vertex, width))
            return aidw_fail(error, AIDW_CORRUPT,
                             "invalid aidw_model: %s vertex %zu is out of range", kind, i + 1);
        length = ends ? 0 : length + 1;
    }
    return true;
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
    if (!check_lines((const double *)model->barriers, 2, model->barrier_vertices, "barrier",
                     &context->error) ||
        !check_lines((const double *)model->breaklines, AIDW_FIXED_COLUMNS,
                     model->breakline_vertices, "breakline", &context->error))
        return false;
    for (size_t i = 0; i < model->line_sample_count; i++)
        if (!is_sound_vertex((const double *)&model->line_samples[i], AIDW_FIXED_COLUMNS) ||
            (model->geodetic &&
             !(fabs(model->line_samples[i].x) <= 180 && fabs(model->line_samples[i].y) <= 90)))
            return aidw_corrupt(&context->error, "a sample of its breaklines is out of range");
    return aidw_check_output_arrays(model, &context->error);
}

double aidw_column_quantile(const aidw_model *model, size_t column, double share)
{
    double some[1024];
    const size_t count = AIDW_MIN(model->count, AIDW_LENGTH(some));
    for (size_t i = 0; i < count; i++)
        some[i] =
            column == AIDW_NO_COLUMN ? 1 : aidw_model_row(model, i * model->count / count)[column];
    return aidw_quantile(some, count, share);
}

bool aidw_has_one_value(const aidw_model *model)
{
    size_t same = 1;
    while (same < model->count && aidw_model_value(model, same) == aidw_model_value(model, 0))
        same++;
    return same == model->count;
}
