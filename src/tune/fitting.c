#include "tune/fitting.h"

#include "core/memory.h"
#include "core/variogram.h"
#include "tune/screen.h"
#include "tune/tune.h"

#define FEWEST_FOR_VARIOGRAM 5
#define LEAST_EXPLAINED 0.05 /* of the values' variance */

bool aidw_fit_model(aidw_context *context, const aidw_isa *isa, bool tunes, aidw_model *model,
                    aidw_findings *findings)
{
    const aidw_options *options = &model->options;
    const bool kriges = aidw_is_kriging(options),
               fits_surface = kriges ? !aidw_variogram_is_given(options) : tunes;
    *findings = (aidw_findings){
        .has_too_few_samples =
            fits_surface && model->count < (kriges ? FEWEST_FOR_VARIOGRAM : AIDW_FEWEST_TO_TUNE)};
    if (!fits_surface && !aidw_slope_is_fitted(options))
        return !kriges || aidw_fit_variogram(context, isa, model, &(double){0});

    const aidw_arena mark = context->scratch;
    aidw_screening screening;
    aidw_model trusted;
    double explained = NAN;
    if (!aidw_screen_samples(context, model, &screening) ||
        !aidw_model_without(context, model, screening.is_wild, &trusted) ||
        !(kriges ? aidw_fit_variogram(context, isa, &trusted, &explained)
          : tunes && !findings->has_too_few_samples
              ? aidw_tune_model(context, isa, &trusted, &explained)
              : aidw_fit_slope(context, &trusted)))
        return false;
    model->options = trusted.options;
    if (fits_surface && screening.count > 0 &&
        !aidw_confine_wild_samples(context, isa, screening.is_wild, model))
        return false;
    findings->wild = screening.count;
    memcpy(&findings->wildest, aidw_model_row(model, screening.wildest), sizeof findings->wildest);
    findings->has_no_pattern =
        fits_surface && model->count >= AIDW_FEWEST_TO_TUNE && explained < LEAST_EXPLAINED;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
