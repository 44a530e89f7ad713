#include "fit/fitting.h"

#include "core/memory.h"
#include "core/response.h"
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

/* Finds the lowest and the highest response of the marked rows, or with NULL of all. */
static bool find_range(aidw_context *context, const aidw_model *model, const uint8_t *is_marked,
                       double range[2])
{
    const aidw_response response = aidw_response_of(&model->options);
    range[0] = INFINITY;
    range[1] = -INFINITY;
    for (size_t row = 0; row < model->count && !aidw_interrupted_at(context, row); row++) {
        if (is_marked && !is_marked[row])
            continue;
        const double value = aidw_response_forward(&response, aidw_model_value(model, row),
                                                   aidw_model_drift(model, row));
        range[0] = AIDW_MIN(range[0], value);
        range[1] = AIDW_MAX(range[1], value);
    }
    return !aidw_interrupted(context);
}

/*
 * Sets usual_min and usual_max to the range of the clean places, if an outlier lies beyond it. The
 * model's method then keeps that outlier from spoiling the map round it.
 */
static bool confine_outliers(aidw_context *context, const aidw_screening *outliers,
                             const aidw_model *clean, aidw_model *model)
{
    double usual[2], odd[2];
    if (!outliers->has_outliers)
        return true;
    if (!find_range(context, clean, NULL, usual) ||
        !find_range(context, model, outliers->is_outlier, odd))
        return false;
    if (odd[0] < usual[0] || odd[1] > usual[1]) {
        aidw_fit_option(&model->options, AIDW_KEY_USUAL_MIN, 0, usual[0]);
        aidw_fit_option(&model->options, AIDW_KEY_USUAL_MAX, 0, usual[1]);
    }
    return true;
}

/* Fits the surface of the clean places, or only the remainder if they are too few to tune. */
static bool fit_surface(aidw_context *context, const aidw_isa *isa, const aidw_readings *readings,
                        aidw_model *clean, aidw_findings *findings)
{
    const aidw_fitter *fitter = aidw_fitter_of(&clean->options);
    if (!fitter->has_enough_samples(clean, &findings->doubts[AIDW_FEW_SAMPLES]) &&
        fitter->waits_for_tuning)
        return fitter->fit_remainder(context, isa, clean);
    double explained = NAN;
    const bool succeeded = fitter->fit_surface(context, isa, readings, clean, &explained);
    findings->has_no_pattern = clean->count >= AIDW_FEWEST_TO_TUNE && explained < LEAST_EXPLAINED;
    return succeeded;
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

    if (wants_surface)
        aidw_fit_option(&model->options, AIDW_KEY_POOL_DUPLICATES, 0,
                        model->options.duplicates == AIDW_DUPLICATES_KEEP);
    aidw_screening outliers;
    aidw_readings readings;
    aidw_places clean;
    if (!aidw_screen_samples(context, model, &outliers) ||
        !aidw_measure_readings(context, model, outliers.is_outlier, &readings) ||
        !aidw_take_places(context, model, outliers.is_outlier, &clean) ||
        !aidw_check_leverage(context, &clean.model, &findings->doubts[AIDW_WEAK_SLOPE]) ||
        !(wants_surface ? fit_surface(context, isa, &readings, &clean.model, findings)
                        : fitter->fit_remainder(context, isa, &clean.model)))
        return false;
    take_options(&clean, model);
    findings->has_outliers = outliers.has_outliers;
    findings->worst = outliers.worst;
    /* A model that is not tuned keeps the weights that its options state. */
    return (fitter->waits_for_tuning && !tunes) ||
           confine_outliers(context, &outliers, &clean.model, model);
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
