#include "methods/kriging/drift_fit.h"

#include "core/memory.h"
#include "fit/covariate/estimators.h"
#include "methods/kriging/contrasts.h"

/* A sample that alone has most of a term's variation may make its slope smaller, but not larger. */
static bool discount_dominant_samples(aidw_context *context, const aidw_contrasts *contrasts,
                                      const aidw_spreads *spreads, double freedom,
                                      aidw_regression *regression, aidw_slope_fit *fit)
{
    const size_t bytes = regression->count * (size_t)(regression->unknowns + 1) * sizeof(double);
    for (int i = 0; i < regression->unknowns; i++) {
        const aidw_column_spread *spread = &spreads->terms[regression->terms[i]];
        if (!spread->has_dominant_sample)
            continue;
        aidw_regression without = *regression;
        without.lines = aidw_scratch(context, bytes, 1);
        if (!without.lines || aidw_interrupted(context))
            return false;
        memcpy(without.lines, regression->lines, bytes);
        aidw_leave_out_sample(contrasts, spread->farthest, &without);
        const aidw_slope_fit other = aidw_shrunk_slopes(&without, freedom);
        if (fabs(other.slopes[i]) < fabs(fit->slopes[i])) {
            *regression = without;
            *fit = other;
        }
    }
    return true;
}

/* Returns half of the squared step from the options' slopes to a fit's, in standard errors. */
static double gain_over(const aidw_options *options, const aidw_regression *regression,
                        const aidw_slope_fit *fit)
{
    const int unknowns = regression->unknowns;
    double steps[AIDW_MOST_SLOPES], gain = 0;
    for (int i = 0; i < unknowns; i++)
        steps[i] = fit->slopes[i] - aidw_slope_of(options, regression->terms[i]) *
                                        regression->units[i] / regression->value_unit;
    for (int column = 0; column < unknowns; column++) {
        double scaled = 0;
        for (int row = column; row < unknowns; row++)
            scaled += fit->factor[row * unknowns + column] * steps[row];
        gain += 0.5 * scaled * scaled;
    }
    return gain;
}

bool aidw_improve_drift(aidw_context *context, const aidw_conditionals *conditionals,
                        const aidw_spreads *spreads, double freedom, aidw_model *model,
                        aidw_drift_step *step)
{
    const aidw_arena mark = context->scratch;
    aidw_contrasts contrasts;
    aidw_regression regression;
    if (!aidw_contrasts_of_conditionals(context, model, conditionals, &contrasts) ||
        !aidw_start_regression(context, model, spreads, &contrasts, &regression))
        return false;
    aidw_slope_fit fit = aidw_shrunk_slopes(&regression, freedom);
    if (!discount_dominant_samples(context, &contrasts, spreads, freedom, &regression, &fit))
        return false;
    *step = (aidw_drift_step){fit.freedom, gain_over(&model->options, &regression, &fit)};
    aidw_set_slopes(&regression, fit.slopes, &model->options);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

bool aidw_fit_drift_by_least_squares(aidw_context *context, aidw_model *model)
{
    aidw_spreads spreads;
    aidw_contrasts contrasts;
    aidw_regression regression;
    if (!aidw_measure_spreads(context, model, &spreads) ||
        !aidw_find_contrasts(context, model, &contrasts) ||
        !aidw_start_regression(context, model, &spreads, &contrasts, &regression))
        return false;
    const aidw_slope_fit fit = aidw_least_squares(&regression);
    aidw_set_slopes(&regression, fit.slopes, &model->options);
    return true;
}
