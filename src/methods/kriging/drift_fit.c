#include "methods/kriging/drift_fit.h"

#include "core/cholesky.h"
#include "core/memory.h"
#include "fit/covariate/estimators.h"
#include "methods/kriging/contrasts.h"
#include "methods/kriging/options.h"
#include "space/remote.h"

/* A sample that alone has most of a term's variation may make its slope smaller, but not larger. */
static bool discount_dominant_samples(aidw_context *context, const aidw_contrasts *contrasts,
                                      const aidw_spreads *spreads, aidw_regression *regression,
                                      aidw_slope_fit *fit)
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
        const aidw_slope_fit other = aidw_shrunk_slopes(&without, AIDW_ERROR_FREEDOM);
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
    aidw_get_slopes(regression, options, steps);
    for (int i = 0; i < unknowns; i++)
        steps[i] -= fit->slopes[i];
    for (int column = 0; column < unknowns; column++) {
        double scaled = 0;
        for (int row = column; row < unknowns; row++)
            scaled += fit->factor[row * unknowns + column] * steps[row];
        gain += 0.5 * scaled * scaled;
    }
    return gain;
}

bool aidw_improve_drift(aidw_context *context, const aidw_conditionals *conditionals,
                        const aidw_spreads *spreads, aidw_model *model, aidw_drift_step *step)
{
    const aidw_arena mark = context->scratch;
    aidw_contrasts contrasts;
    aidw_regression regression;
    if (!aidw_contrasts_of_conditionals(context, model, conditionals, &contrasts) ||
        !aidw_start_regression(context, model, spreads, &contrasts, &regression))
        return false;
    aidw_slope_fit fit = aidw_shrunk_slopes(&regression, AIDW_ERROR_FREEDOM);
    if (!discount_dominant_samples(context, &contrasts, spreads, &regression, &fit))
        return false;
    *step = (aidw_drift_step){fit.freedom, gain_over(&model->options, &regression, &fit)};
    aidw_set_slopes(&regression, fit.slopes, &model->options);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

static bool regress(aidw_context *context, const aidw_model *model, aidw_spreads *spreads,
                    aidw_regression *regression)
{
    aidw_contrasts contrasts;
    return aidw_measure_spreads(context, model, spreads) &&
           aidw_find_contrasts(context, model, &contrasts) &&
           aidw_start_regression(context, model, spreads, &contrasts, regression);
}

bool aidw_fit_drift_by_least_squares(aidw_context *context, aidw_model *model)
{
    aidw_spreads spreads;
    aidw_regression regression;
    if (!regress(context, model, &spreads, &regression))
        return false;
    const aidw_slope_fit fit = aidw_least_squares(&regression);
    aidw_set_slopes(&regression, fit.slopes, &model->options);
    return true;
}

/* Returns the precision of the slopes that a model has, by the rule that they were fitted with. */
static aidw_slope_fit judge_slopes(const aidw_options *options, const aidw_regression *regression)
{
    if (aidw_variogram_is_given(options))
        return aidw_least_squares(regression);
    double slopes[AIDW_MOST_SLOPES];
    aidw_get_slopes(regression, options, slopes);
    return aidw_judge_slopes(regression, slopes,
                             aidw_shrunk_slopes(regression, AIDW_ERROR_FREEDOM).freedom);
}

/* The rows of the inverse of the precision's factor are independent parts of the slopes' error. */
bool aidw_find_drift_errors(aidw_context *context, const aidw_model *model, bool trusts_given,
                            aidw_slope_errors *errors)
{
    const aidw_options *options = &model->options;
    const aidw_arena mark = context->scratch;
    aidw_places near;
    aidw_spreads spreads;
    aidw_regression regression;
    if (!aidw_take_near_places(context, model, &near) ||
        !regress(context, &near.model, &spreads, &regression))
        return false;
    const aidw_slope_fit fit = judge_slopes(options, &regression);
    const double value_unit =
        trusts_given && aidw_variogram_is_given(options)
            ? sqrt(aidw_variogram_of(options).total) / sqrt(fit.variance)
            : regression.value_unit * sqrt(aidw_unequal_noise_factor(&regression, &fit));

    *errors = (aidw_slope_errors){0};
    for (int term = 0; term < aidw_term_count(options); term++) {
        errors->low[term] = spreads.terms[term].low;
        errors->high[term] = spreads.terms[term].high;
    }
    for (int part = 0; part < regression.unknowns; part++) {
        double row[AIDW_MOST_SLOPES];
        aidw_row_of_inverse(fit.factor, regression.unknowns, part, row);
        for (int i = 0; i < regression.unknowns; i++)
            errors->parts[part][regression.terms[i]] = row[i] / regression.units[i];
    }
    aidw_scale_slope_errors(errors, value_unit);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
