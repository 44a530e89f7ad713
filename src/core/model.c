#include "core/model.h"

_Static_assert(sizeof(aidw_model) == 200 && sizeof(aidw_sample) == 24, "format 1 has changed");

bool aidw_model_check_settings(const aidw_model *model, aidw_error *error)
{
    if (model->geodetic && model->options.anisotropy != 1) {
        aidw_fail(error, AIDW_INVALID, "option \"anisotropy\" works with geometry only");
        return aidw_hint(error, "Project the points with ST_Transform.");
    }
    return aidw_options_check(&model->options, error);
}

bool aidw_model_check_header(const aidw_model *model, size_t bytes, aidw_error *error)
{
    if (bytes < sizeof *model)
        return aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: it is truncated");
    if (model->format != AIDW_MODEL_FORMAT) {
        aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: format %u is unknown", model->format);
        return aidw_hint(error, "It may come from a newer release of aidw.");
    }
    if (model->count > AIDW_MAX_SAMPLES || bytes != aidw_model_bytes(model->count))
        return aidw_fail(error, AIDW_CORRUPT,
                         "invalid aidw_model: its length does not match its sample count");
    if (model->geodetic > 1 || model->srid < 0 || model->srid > 999999 ||
        model->skipped > INT64_MAX || model->merged > AIDW_MAX_SAMPLES)
        return aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: its header is out of range");
    aidw_error cause = {.status = AIDW_OK};
    return aidw_model_check_settings(model, &cause) ||
           aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: %.200s", cause.message);
}

bool aidw_samples_check(aidw_context *context, const aidw_sample *samples, size_t count,
                        bool geodetic)
{
    double x_limit = geodetic ? 180 : AIDW_MAX_COORDINATE;
    double y_limit = geodetic ? 90 : AIDW_MAX_COORDINATE;
    for (size_t i = 0; i < count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        if (!(fabs(samples[i].x) <= x_limit && fabs(samples[i].y) <= y_limit &&
              isfinite(samples[i].value)))
            return aidw_fail(&context->error, AIDW_CORRUPT,
                             "invalid aidw_model: sample %zu is out of range", i + 1);
    }
    return true;
}
