#include "fit/fitting.h"

#include "core/memory.h"
#include "fit/covariate/spreads.h"
#include "fit/screening/screen.h"
#include "fit/transform/choice.h"
#include "fit/transform/transformed.h"
#include "space/places.h"
#include "space/walls/walls.h"

/* Of the values' variance. Below this the map is nearly flat. It only decides on a notice. */
#define LEAST_EXPLAINED 0.05

static bool fits_surface(const aidw_fitter *fitter, const aidw_options *options, bool tunes)
{
    if (fitter->waits_for_tuning && !tunes)
        return false;
    return !fitter->is_given || !fitter->is_given(options);
}

/* Gives a model the options that were fitted to its places. */
static void take_options(const aidw_places *places, aidw_model *model)
{
    aidw_options fitted = places->model.options;
    fitted.m = model->options.m;
    fitted.pool_duplicates = model->options.pool_duplicates;
    model->options = fitted;
}

static bool confine_outliers(aidw_context *context, const aidw_isa *isa, const uint8_t *is_outlier,
                             aidw_model *model)
{
    aidw_places all;
    if (!aidw_take_places(context, model, NULL, &all))
        return false;
    uint8_t *has_outlier = aidw_scratch(context, all.model.count, 1);
    for (uint32_t place = 0; has_outlier && place < all.model.count; place++) {
        const uint32_t first = aidw_first_row(&all, place);
        has_outlier[place] =
            memchr(is_outlier + first, true, aidw_first_row(&all, place + 1) - first) != NULL;
        if (aidw_interrupted_at(context, place))
            return false;
    }
    if (!has_outlier ||
        !aidw_fitter_of(&model->options)->confine_outliers(context, isa, has_outlier, &all.model))
        return false;
    take_options(&all, model);
    return true;
}

static bool fit_surface(aidw_context *context, const aidw_isa *isa, const aidw_screening *outliers,
                        aidw_model *model, aidw_findings *findings)
{
    const aidw_fitter *fitter = aidw_fitter_of(&model->options);
    if (!aidw_option_given(&model->options, AIDW_KEY_POOL_DUPLICATES))
        model->options.pool_duplicates = model->options.duplicates == AIDW_DUPLICATES_KEEP;
    aidw_readings readings;
    aidw_places clean;
    if (!aidw_measure_readings(context, model, outliers->is_outlier, &readings) ||
        !aidw_take_places(context, model, outliers->is_outlier, &clean))
        return false;
    double explained = NAN;
    const bool has_enough =
        fitter->has_enough_samples(&clean.model, &findings->doubts[AIDW_FEW_SAMPLES]);
    if (!aidw_check_leverage(context, &clean.model, &findings->doubts[AIDW_WEAK_SLOPE]))
        return false;
    if (fitter->waits_for_tuning && !has_enough
            ? !fitter->fit_remainder(context, isa, &clean.model)
            : !fitter->fit_surface(context, isa, &readings, &clean.model, &explained))
        return false;
    take_options(&clean, model);
    findings->has_no_pattern =
        clean.model.count >= AIDW_FEWEST_TO_TUNE && explained < LEAST_EXPLAINED;
    return !outliers->has_outliers || confine_outliers(context, isa, outliers->is_outlier, model);
}

static bool fit_remainder(aidw_context *context, const aidw_isa *isa,
                          const aidw_screening *outliers, aidw_model *model,
                          aidw_findings *findings)
{
    const aidw_fitter *fitter = aidw_fitter_of(&model->options);
    aidw_places clean;
    if (!aidw_take_places(context, model, outliers->is_outlier, &clean) ||
        !fitter->fit_remainder(context, isa, &clean.model))
        return false;
    take_options(&clean, model);
    if (outliers->has_outliers && !fitter->waits_for_tuning &&
        !confine_outliers(context, isa, outliers->is_outlier, model))
        return false;
    return aidw_check_leverage(context, &clean.model, &findings->doubts[AIDW_WEAK_SLOPE]);
}

/* Fits a model that has no transform. */
static bool fit_plain_model(aidw_context *context, const aidw_isa *isa, bool tunes,
                            aidw_model *model, aidw_findings *findings)
{
    const aidw_fitter *fitter = aidw_fitter_of(&model->options);
    const bool wants_surface = fits_surface(fitter, &model->options, tunes);
    *findings = (aidw_findings){0};
    if (fitter->check_given)
        fitter->check_given(&model->options, &findings->doubts[AIDW_RISKY_OPTIONS]);
    /* Nothing then depends on the samples, so they need no screening. */
    if (!wants_surface && !aidw_has_fitted_slopes(&model->options))
        return fitter->fit_remainder(context, isa, model);

    aidw_screening outliers;
    if (!aidw_screen_samples(context, model, &outliers))
        return false;
    findings->has_outliers = outliers.has_outliers;
    findings->worst = outliers.worst;
    return wants_surface ? fit_surface(context, isa, &outliers, model, findings)
                         : fit_remainder(context, isa, &outliers, model, findings);
}

static bool fit_on_its_scale(aidw_context *context, const aidw_isa *isa, bool tunes,
                             aidw_model *model, aidw_findings *findings)
{
    const aidw_arena mark = context->scratch;
    aidw_model transformed;
    if (!aidw_take_transformed(context, model, &transformed) ||
        !fit_plain_model(context, isa, tunes, &transformed, findings))
        return false;
    aidw_take_fitted_options(&transformed, model);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

static bool fit_on_best_scale(aidw_context *context, const aidw_isa *isa, bool tunes,
                              aidw_model *model, aidw_findings *findings)
{
    bool may_take_log;
    if (!aidw_choose_transform(context, model, &may_take_log))
        return false;
    aidw_model with_log = *model;
    if (!fit_on_its_scale(context, isa, tunes, model, findings))
        return false;
    if (!may_take_log)
        return true;

    with_log.options.transform = AIDW_LOG_TRANSFORM;
    aidw_findings log_findings;
    bool log_is_better;
    if (!fit_on_its_scale(context, isa, tunes, &with_log, &log_findings) ||
        !aidw_is_clearly_better(context, &with_log, model, &log_is_better))
        return false;
    if (log_is_better) {
        *model = with_log;
        *findings = log_findings;
    }
    return true;
}

bool aidw_fit_model(aidw_context *context, const aidw_isa *isa, bool tunes, aidw_model *model,
                    aidw_findings *findings)
{
    const aidw_arena mark = context->scratch;
    aidw_model fitted = *model;
    const bool is_indexed = fits_surface(aidw_fitter_of(&model->options), &model->options, tunes);
    if ((is_indexed && !aidw_share_walls(context, &fitted)) ||
        !fit_on_best_scale(context, isa, tunes, &fitted, findings))
        return false;
    model->options = fitted.options;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
