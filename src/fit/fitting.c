#include "fit/fitting.h"

#include "core/memory.h"
#include "fit/confine.h"
#include "fit/screen.h"
#include "fit/slope.h"

/* Of the values' variance. Below this the map is nearly flat. It only decides on a notice. */
#define LEAST_EXPLAINED 0.05

static bool fits_surface(const aidw_fitter *fitter, const aidw_options *options, bool tunes)
{
    if (fitter->waits_for_tuning && !tunes)
        return false;
    return !fitter->is_given || !fitter->is_given(options);
}

static bool fit_surface(aidw_context *context, const aidw_isa *isa, const aidw_screening *outliers,
                        aidw_model *clean, aidw_model *model, aidw_findings *findings)
{
    const aidw_fitter *fitter = aidw_fitter_of(&model->options);
    double explained = NAN;
    findings->has_too_few_samples = !fitter->has_enough_samples(model, &findings->shortage);
    if (fitter->waits_for_tuning && findings->has_too_few_samples) {
        if (!fitter->fit_remainder(context, isa, clean))
            return false;
    } else if (!fitter->fit_surface(context, isa, clean, &explained)) {
        return false;
    }
    model->options = clean->options;
    findings->has_no_pattern = model->count >= AIDW_FEWEST_TO_TUNE && explained < LEAST_EXPLAINED;
    return outliers->count == 0 || aidw_confine_outliers(context, isa, outliers->is_outlier, model);
}

bool aidw_fit_model(aidw_context *context, const aidw_isa *isa, bool tunes, aidw_model *model,
                    aidw_findings *findings)
{
    const aidw_fitter *fitter = aidw_fitter_of(&model->options);
    const bool wants_surface = fits_surface(fitter, &model->options, tunes);
    *findings = (aidw_findings){0};
    /* Nothing then depends on the samples, so they need no screening. */
    if (!wants_surface && !aidw_slope_is_fitted(&model->options))
        return fitter->fit_remainder(context, isa, model);

    const aidw_arena mark = context->scratch;
    aidw_screening outliers;
    aidw_model clean;
    if (!aidw_drop_outliers(context, model, &outliers, &clean))
        return false;
    findings->outliers = outliers.count;
    memcpy(&findings->worst, aidw_model_row(model, outliers.worst), sizeof findings->worst);

    if (wants_surface) {
        if (!fit_surface(context, isa, &outliers, &clean, model, findings))
            return false;
    } else {
        if (!fitter->fit_remainder(context, isa, &clean))
            return false;
        model->options = clean.options;
    }
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
