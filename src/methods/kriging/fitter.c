#include "methods/kriging/fitter.h"

#include "methods/kriging/options.h"
#include "methods/kriging/variogram_fit.h"

/* The automatic variogram has five parameters beside its anisotropy. */
#define FEWEST_SAMPLES 5

/*
 * A margin grows as the root of this plus the misfit. It is tuned: 0.15 to 0.6 is within 0.3% in
 * the mean interval score of `make bench BENCH=further`.
 */
#define MISFIT_UNIT 0.3
#define SMALLER_UNITS 5 /* each a tenth of the one before */
/*
 * A smaller unit must gain 3% of the score, so that chance does not choose it. 0 to 6% do as well.
 */
#define SHARE_FOR_SMALLER_UNIT 0.97
/* This is so small that a margin is in effect a power of the kriging deviation. */
#define DEVIATION_UNIT 1e-8
/* With a true variogram, errors grow as the deviation times the root of the misfit. */
#define MISFIT_EXPONENT 0.5
#define FIRST_DEVIATION_EXPONENT 1

static bool has_enough_samples(const aidw_model *model, aidw_error *notice)
{
    if (model->count >= FEWEST_SAMPLES)
        return true;
    aidw_fail(notice, AIDW_INVALID,
              "the samples are too few to fit a variogram, so it is mostly a guess");
    return aidw_hint(
        notice, "If you know the variogram, give the options variogram, sill, range and nugget.");
}

/* Fits z_slope under a given variogram, which the fit leaves as it is. */
static bool fit_remainder(aidw_context *context, const aidw_isa *isa, aidw_model *model)
{
    double explained;
    return aidw_fit_variogram(context, isa, model, &explained);
}

/*
 * Chooses the misfit's unit. Where smooth and rough areas differ widely, as round a storm, it must
 * be smaller.
 */
static aidw_margin start_margin(aidw_margin_data *data)
{
    aidw_margin best = {.units = {MISFIT_UNIT, DEVIATION_UNIT},
                        .exponents = {MISFIT_EXPONENT, FIRST_DEVIATION_EXPONENT}};
    aidw_margin trial = best;
    double least = SHARE_FOR_SMALLER_UNIT * aidw_interval_score(data, &best);
    for (int step = 0; step < SMALLER_UNITS; step++) {
        trial.units[AIDW_BY_MISFIT] /= 10;
        const double score = aidw_interval_score(data, &trial);
        best = score < least ? trial : best;
        least = AIDW_MIN(least, score);
    }
    return best;
}

const aidw_fitter aidw_kriging_fitter = {
    .is_given = aidw_variogram_is_given,
    .has_enough_samples = has_enough_samples,
    .fit_surface = aidw_fit_variogram,
    .fit_remainder = fit_remainder,
    .start_margin = start_margin,
    .margin_rules = {.keeps_misfit_exponent = true, .weighs_by_width = true},
};
