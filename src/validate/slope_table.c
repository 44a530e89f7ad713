#include "validate/slope_table.h"

#include "core/memory.h"
#include "fit/covariate/slope.h"
#include "fit/fitter.h"
#include "fit/screening/screen.h"
#include "fit/transform/transformed.h"
#include "space/places.h"

static bool find_deviations(aidw_context *context, const aidw_model *clean, double *deviations)
{
    if (!aidw_weighs_slope_errors(&clean->options))
        return aidw_find_slope_deviation(context, clean, &deviations[0]);
    aidw_slope_errors errors;
    if (!aidw_fitter_of(&clean->options)->find_slope_errors(context, clean, true, &errors))
        return false;
    for (int term = 0; term < AIDW_MOST_SLOPES; term++) {
        double deviation = 0;
        for (int part = 0; part < AIDW_MOST_SLOPES; part++)
            deviation = hypot(deviation, errors.parts[part][term]);
        deviations[term] = deviation > 0 ? deviation : NAN;
    }
    return true;
}

bool aidw_find_slope_deviations(aidw_context *context, const aidw_model *model,
                                double deviations[AIDW_MOST_SLOPES])
{
    for (int term = 0; term < AIDW_MOST_SLOPES; term++)
        deviations[term] = NAN;
    if (!aidw_has_fitted_slopes(&model->options))
        return true;
    const aidw_arena mark = context->scratch;
    aidw_model transformed;
    aidw_screening outliers;
    aidw_places clean;
    if (!aidw_take_transformed(context, model, &transformed) ||
        !aidw_screen_samples(context, &transformed, &outliers) ||
        !aidw_take_places(context, &transformed, outliers.is_outlier, &clean) ||
        (clean.model.count > 1 && !find_deviations(context, &clean.model, deviations)))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
