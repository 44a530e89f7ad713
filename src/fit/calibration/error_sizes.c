#include "fit/calibration/error_sizes.h"

#include <float.h>

#include "core/memory.h"
#include "core/statistics.h"
#include "fit/calibration/imbalance.h"
#include "fit/fitter.h"

#define RARE_SHARE 0.02      /* of the test points, that may lie beyond each end of the curves */
#define LEAST_KNOT_STEP 0.01 /* for test points that are all equally remote */
/*
 * Of the misfit that 90% are within. The search goes down from here, so it need only be large
 * enough.
 */
#define FIRST_MISFIT_UNIT 0.15
#define SMALLER_UNITS 5 /* each a tenth of the one before */
/* A smaller unit must gain 3% of the score, so that chance does not choose it. */
#define SHARE_FOR_SMALLER_UNIT 0.97
#define SCORED_LEVEL 0.9

/*
 * Sets the knots and the least deviation to the range of the test points, and finds those on the
 * curves.
 */
static void span_test_points(aidw_curve_data *data, aidw_error_scale *scale)
{
    const aidw_test_errors *errors = data->errors;
    for (uint32_t i = 0; i < errors->count; i++) {
        data->work[i] = log(errors->all[i].predictors.remoteness);
        data->amounts[i] = errors->all[i].predictors.deviation;
    }
    scale->least_deviation = aidw_quantile(data->amounts, errors->count, RARE_SHARE);
    scale->first_knot = aidw_quantile(data->work, errors->count, RARE_SHARE);
    const double last_knot = aidw_quantile(data->work, errors->count, 1 - RARE_SHARE);
    scale->knot_step =
        AIDW_MAX((last_knot - scale->first_knot) / (AIDW_KNOTS - 1), LEAST_KNOT_STEP);
    for (uint32_t i = 0; i < errors->count; i++)
        data->spans[i] = aidw_span_at(scale, errors->all[i].predictors.remoteness);
}

static void fit_sizes(aidw_curve_data *data, aidw_error_scale *scale)
{
    for (uint32_t i = 0; i < data->errors->count; i++) {
        const aidw_test_error *test = &data->errors->all[i];
        data->amounts[i] = fabs(test->error) / aidw_spread(scale, &test->predictors);
    }
    aidw_fit_curve(data, scale->knot_step, scale->log_sizes);
}

/*
 * Returns half of the interval score (Gneiting and Raftery, 2007) of a margin that follows a scale.
 */
static double interval_score(aidw_curve_data *data, const aidw_error_scale *scale)
{
    const aidw_test_errors *errors = data->errors;
    double *sizes = data->amounts;
    for (uint32_t i = 0; i < errors->count; i++) {
        sizes[i] = aidw_error_size(scale, &errors->all[i].predictors, data->spans[i]);
        data->work[i] = sizes[i] > 0 ? fabs(errors->all[i].error) / sizes[i] : 0;
    }
    const double multiple = aidw_quantile(data->work, errors->count, SCORED_LEVEL);
    double sum = 0;
    for (uint32_t i = 0; i < errors->count; i++) {
        const double width = multiple * sizes[i],
                     miss = AIDW_MAX(fabs(errors->all[i].error) - width, 0);
        sum += (width + miss / (1 - SCORED_LEVEL)) * errors->all[i].weight / errors->count;
    }
    return sum;
}

/* Where smooth and rough areas differ widely, as round a storm, the misfit needs a smaller unit. */
static void choose_misfit_unit(aidw_curve_data *data, aidw_error_scale *best)
{
    for (uint32_t i = 0; i < data->errors->count; i++)
        data->amounts[i] = data->errors->all[i].predictors.misfit;
    best->misfit_unit = AIDW_MAX(FIRST_MISFIT_UNIT * aidw_usual_amount(data), DBL_MIN);
    fit_sizes(data, best);
    aidw_error_scale trial = *best;
    double least = SHARE_FOR_SMALLER_UNIT * interval_score(data, best);
    for (int step = 0; step < SMALLER_UNITS; step++) {
        trial.misfit_unit = AIDW_MAX(trial.misfit_unit / 10, DBL_MIN);
        fit_sizes(data, &trial);
        const double score = interval_score(data, &trial);
        *best = score < least ? trial : *best;
        least = AIDW_MIN(least, score);
    }
}

bool aidw_fit_error_scale(aidw_context *context, const aidw_test_errors *errors,
                          const aidw_options *options, aidw_error_scale *scale)
{
    const aidw_arena mark = context->scratch;
    aidw_curve_data *data = aidw_scratch(context, 1, sizeof *data);
    if (!data)
        return false;
    data->errors = errors;
    *scale = (aidw_error_scale){.misfit_exponent = aidw_fitter_of(options)->misfit_exponent};
    span_test_points(data, scale);
    if (aidw_method_gives(options, AIDW_VARIANCE))
        aidw_factors_from_wider_gaps(data, scale);
    else
        aidw_factors_from_slopes(data, scale);
    choose_misfit_unit(data, scale);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
