#include "fit/margin_regression.h"

#include <float.h>
#include <stdlib.h>

/* Of half the values' range. It keeps the logarithm of an exact prediction finite. */
#define LEAST_RESIDUAL 1e-12
/* The first step is halved five times. The last is far below the noise in a fitted exponent. */
#define FIRST_EXPONENT_STEP 0.32
#define FINEST_EXPONENT_STEP 0.01
/* The exponents are fitted at one level, so that a higher level never gives a smaller margin. */
#define SHAPE_LEVEL 0.9

static void take_logs(aidw_margin_data *data, const aidw_margin *margin)
{
    for (uint32_t i = 0; i < data->count; i++) {
        data->log_residuals[i] =
            log(AIDW_MAX(data->residuals[i], AIDW_MAX(LEAST_RESIDUAL * data->half_range, DBL_MIN)));
        for (int predictor = 0; predictor < AIDW_PREDICTORS; predictor++)
            data->log_predictors[predictor][i] =
                aidw_log_predictor(margin, predictor, data->predictors[predictor][i]);
    }
}

/* Returns the logarithm of what the predictors do not explain of a residual. */
static double excess_of(const aidw_margin_data *data, const aidw_margin *margin, uint32_t test)
{
    double excess = data->log_residuals[test];
    for (int predictor = 0; predictor < AIDW_PREDICTORS; predictor++)
        excess -= margin->exponents[predictor] * data->log_predictors[predictor][test];
    return excess;
}

/* Sets the excesses, in no order, and returns their quantile at SHAPE_LEVEL. */
static double find_excesses(aidw_margin_data *data, const aidw_margin *margin)
{
    for (uint32_t i = 0; i < data->count; i++)
        data->excesses[i] = excess_of(data, margin, i);
    return aidw_quantile(data->excesses, data->count, SHAPE_LEVEL);
}

/* Returns the pinball loss of the excesses. */
static double loss_of(aidw_margin_data *data, const aidw_margin *margin)
{
    const double quantile = find_excesses(data, margin);
    double loss = 0;
    for (uint32_t i = 0; i < data->count; i++)
        loss += (data->excesses[i] - quantile) * (SHAPE_LEVEL - (data->excesses[i] < quantile));
    return loss;
}

/*
 * Minimises the pinball loss by a pattern search. The loss is convex, so shrinking steps find its
 * minimum.
 */
static bool fit_exponents(aidw_context *context, aidw_margin_data *data, aidw_margin_rules rules,
                          aidw_margin *margin)
{
    static const int moves[][AIDW_PREDICTORS] = {{1, 0},  {-1, 0}, {0, 1},
                                                 {0, -1}, {1, -1}, {-1, 1}};
    double least = loss_of(data, margin), step = FIRST_EXPONENT_STEP;
    while (step >= FINEST_EXPONENT_STEP && !aidw_interrupted(context)) {
        const double before = least;
        for (size_t move = 0; move < AIDW_LENGTH(moves); move++) {
            if (rules.keeps_misfit_exponent && moves[move][AIDW_BY_MISFIT])
                continue;
            aidw_margin trial = *margin;
            for (int predictor = 0; predictor < AIDW_PREDICTORS; predictor++)
                trial.exponents[predictor] =
                    aidw_clamp(trial.exponents[predictor] + step * moves[move][predictor], 0,
                               AIDW_LARGEST_MARGIN_EXPONENT / 2.0);
            const double loss = loss_of(data, &trial);
            *margin = loss < least ? trial : *margin;
            least = AIDW_MIN(least, loss);
        }
        step *= least < before ? 1 : 0.5;
    }
    return !aidw_interrupted(context);
}

/*
 * Returns the quantile of the sorted excesses that one more sample would fall below with
 * probability `level`. Beyond the largest, the tail is taken to be exponential.
 */
static double intercept_at(const aidw_margin_data *data, double level)
{
    const double rank = level * (1 + 1 / data->independent) * data->count;
    const double largest = exp(data->excesses[data->count - 1]);
    if (rank > data->count - 1)
        return largest * AIDW_MAX(log1p(-level) / -log(data->independent + 1), 1);
    return exp(data->excesses[(uint32_t)rank]);
}

/*
 * Returns the intercept that covers the level when each test point counts by its margin's width.
 * That has the least interval score, and keeps a smooth majority from hiding the misses where the
 * surface is rough.
 */
static double intercept_by_width(aidw_margin_data *data, const aidw_margin *margin)
{
    for (uint32_t i = 0; i < data->count; i++) {
        const double excess = excess_of(data, margin, i);
        data->excesses_by_width[i] =
            (aidw_weighted_number){excess, exp(data->log_residuals[i] - excess)};
    }
    return exp(aidw_weighted_quantile(data->excesses_by_width, data->count, margin->level));
}

double aidw_interval_score(aidw_margin_data *data, const aidw_margin *margin)
{
    take_logs(data, margin);
    const double log_intercept = find_excesses(data, margin);
    double sum = 0;
    for (uint32_t i = 0; i < data->count; i++) {
        const double width =
            exp(log_intercept + data->log_residuals[i] - excess_of(data, margin, i));
        sum += (width + AIDW_MAX(data->residuals[i] - width, 0) / (1 - SHAPE_LEVEL)) / data->count;
    }
    return sum;
}

bool aidw_regress_margin(aidw_context *context, aidw_margin_data *data, aidw_margin_rules rules,
                         aidw_margin *margin)
{
    take_logs(data, margin);
    if (!fit_exponents(context, data, rules, margin))
        return false;
    find_excesses(data, margin);
    qsort(data->excesses, data->count, sizeof(double), aidw_compare_doubles);
    const double by_width = rules.weighs_by_width ? intercept_by_width(data, margin) : 0;
    margin->intercept =
        data->half_range > 0 ? aidw_clamp(intercept_at(data, margin->level), by_width, DBL_MAX) : 0;
    return true;
}
