#include "core/model.h"

#include <float.h>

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

static bool is_sound_margin(const aidw_margin *margin)
{
    bool sound = margin->level == 0 || (margin->level > 0 && margin->level < 1 &&
                                        margin->least >= 0 && margin->least <= DBL_MAX);
    for (int cue = 0; cue < AIDW_CUES && margin->level != 0; cue++)
        sound &= margin->units[cue] > 0 && margin->units[cue] <= DBL_MAX &&
                 fabs(margin->exponents[cue]) <= AIDW_LARGEST_MARGIN_EXPONENT;
    return sound;
}

static bool is_sound_slope_margin(const aidw_model *model)
{
    const aidw_slope_margin *slope = &model->slope_margin;
    return slope->per_z == 0 ||
           (slope->per_z > 0 && slope->per_z <= DBL_MAX && model->margin.level > 0 &&
            model->options.z == AIDW_Z_COVARIATE && slope->low <= slope->high &&
            fabs(slope->low) <= AIDW_MAX_COORDINATE && fabs(slope->high) <= AIDW_MAX_COORDINATE);
}

bool aidw_model_check_header(const aidw_model *model, aidw_error *error)
{
    if (model->geodetic > 1 ||
        model->is_variance > (aidw_is_kriging(&model->options) && model->margin.level == 0) ||
        model->srid < 0 || model->srid > 999999 || model->skipped > INT64_MAX ||
        model->merged > AIDW_MAX_SAMPLES || !aidw_ellipsoid_is_valid(model->ellipsoid) ||
        !is_sound_margin(&model->margin) || !is_sound_slope_margin(model))
        return aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: its header is out of range");
    aidw_error cause = {.status = AIDW_OK};
    return aidw_model_check_settings(model, &cause) ||
           aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: %.200s", cause.message);
}

static bool is_sound_row(const aidw_model *model, const double *row)
{
    const double weight = row[aidw_row_width(&model->options) - 1];
    return fabs(row[0]) <= (model->geodetic ? 180 : AIDW_MAX_COORDINATE) &&
           fabs(row[1]) <= (model->geodetic ? 90 : AIDW_MAX_COORDINATE) && isfinite(row[2]) &&
           (!model->options.z || fabs(row[AIDW_Z_COLUMN]) <= AIDW_MAX_COORDINATE) &&
           (!model->options.m ||
            (weight >= AIDW_LIGHTEST_WEIGHT && weight <= AIDW_HEAVIEST_WEIGHT));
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
