/* How inverse distance weighting and the trend are fitted. */
#include <float.h>

#include "fit/fitting.h"
#include "fit/slope.h"
#include "methods/weighting/tuning.h"
#include "methods/weighting/weighting.h"

/*
 * These are tuned. Halving or doubling the first changes the mean interval score of `make bench
 * BENCH=further` by up to 0.9%, and either of the others by 0.1% at most.
 */
#define MISFIT_UNIT 0.2           /* of the mean misfit */
#define LARGEST_COUNTED_MISFIT 30 /* in median misfits */
#define NEAREST_UNIT 0.3          /* of the samples' spacing */
/* Of half the values' range. Smaller misfits are rounding. */
#define LEAST_MISFIT 1e-6
/*
 * The regression's loss is convex, so these only save it steps. Each is a multiple of its first
 * step.
 */
#define FIRST_MISFIT_EXPONENT 0.64
#define FIRST_NEAREST_EXPONENT 0.32

static bool has_enough_samples(const aidw_model *model, aidw_error *notice)
{
    if (model->count >= AIDW_FEWEST_TO_TUNE)
        return true;
    aidw_fail(notice, AIDW_INVALID,
              "no option was fitted, as that needs %d samples and the model has %d",
              AIDW_FEWEST_TO_TUNE, (int)model->count);
    return aidw_hint(notice, "ST_AIDWKrige makes a better map of so few samples.");
}

static bool fit_slope(aidw_context *context, const aidw_isa *isa, aidw_model *model)
{
    return aidw_fit_slope(context, model);
}

/* Returns the mean misfit. Those beside an outlier are capped, or they would decide it. */
static double usual_misfit(aidw_margin_data *data)
{
    double *misfits =
        memcpy(data->excesses, data->predictors[AIDW_BY_MISFIT], data->count * sizeof(double));
    const double median = aidw_quantile(misfits, data->count, 0.5);
    const double cap =
        median > LEAST_MISFIT * data->half_range ? LARGEST_COUNTED_MISFIT * median : INFINITY;
    double mean = 0;
    for (uint32_t i = 0; i < data->count; i++)
        mean += AIDW_MIN(misfits[i], cap) / data->count;
    return mean;
}

static aidw_margin start_margin(aidw_margin_data *data)
{
    const double misfit_unit = MISFIT_UNIT * usual_misfit(data);
    const double least_unit = AIDW_MAX(LEAST_MISFIT * data->half_range, DBL_MIN);
    return (aidw_margin){.units = {AIDW_MAX(misfit_unit, least_unit),
                                   AIDW_MAX(NEAREST_UNIT * data->spacing, DBL_MIN)},
                         .exponents = {FIRST_MISFIT_EXPONENT, FIRST_NEAREST_EXPONENT}};
}

const aidw_fitter aidw_weighting_fitter = {
    .waits_for_tuning = true,
    .has_enough_samples = has_enough_samples,
    .fit_surface = aidw_tune_model,
    .fit_remainder = fit_slope,
    .start_margin = start_margin,
};
