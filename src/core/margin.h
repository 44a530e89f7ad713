/* The formulas of a margin of error. */
#pragma once

#include "core/error_scale.h"

/*
 * Without a variogram, the misfit is the scatter of so many samples, tapered, about a plane of this
 * stiffness. Both numbers are part of what a stored margin means, and cannot change.
 */
#define AIDW_MISFIT_POINTS 16
#define AIDW_MISFIT_STIFFNESS 0.03
#define AIDW_LARGEST_MARGIN_EXPONENT 4

/* A multiple of the usual size of an error. It is stored byte for byte, so it cannot change. */
typedef struct aidw_scaled_margin {
    double level; /* 0: the model has no such margin */
    aidw_error_scale scale;
    double multiples[AIDW_KNOTS];
} aidw_scaled_margin;

static inline double aidw_scaled_margin_at(const aidw_scaled_margin *margin,
                                           const aidw_predictors *at)
{
    const aidw_knot_span span = aidw_span_at(&margin->scale, at->remoteness);
    const double size = AIDW_MIN(aidw_error_size(&margin->scale, at, span), 1e308);
    return AIDW_MIN(aidw_curve_at(margin->multiples, span) * size, 1e308);
}

/*
 * Formats 2 and 3 hold a power law instead, which is still read but no longer made. It depends on
 * two predictors of the error: the method's local misfit, and the target's remoteness from the
 * samples. That is the root of the variance's share of the sill if the method has a variance, and
 * else the distance to the nearest sample.
 */
enum { AIDW_BY_MISFIT, AIDW_BY_REMOTENESS, AIDW_PREDICTORS };

/* Stored in a model byte for byte, so it cannot change. */
typedef struct aidw_margin {
    double level;     /* 0: the model is no margin */
    double intercept; /* the margin where every predictor is 0 */
    double units[AIDW_PREDICTORS], exponents[AIDW_PREDICTORS];
} aidw_margin;

static inline double aidw_log_predictor(const aidw_margin *margin, int predictor, double amount)
{
    return log(1 + AIDW_MIN(amount / margin->units[predictor], 1e30));
}

/*
 * Returns intercept * (1 + misfit / its unit)^a * (1 + remoteness / its unit)^b, in the values'
 * unit.
 */
static inline double aidw_margin_at(const aidw_margin *margin,
                                    const double predictors[AIDW_PREDICTORS])
{
    double growth = 0;
    for (int predictor = 0; predictor < AIDW_PREDICTORS; predictor++)
        growth += margin->exponents[predictor] *
                  aidw_log_predictor(margin, predictor, predictors[predictor]);
    return AIDW_MIN(margin->intercept * exp(growth), 1e308);
}

/*
 * With a fitted z_slope, the slope's own error widens a margin beyond the Z that most samples have.
 * It is stored byte for byte too. Only inverse distance models and the kriging margins of format 3
 * have it; other kriging models have core/slope_errors.h.
 */
typedef struct aidw_slope_margin {
    double low, high; /* of that Z */
    double per_z;     /* the half-width of the slope's interval, or 0 */
} aidw_slope_margin;

static inline double aidw_slope_margin_at(const aidw_slope_margin *slope, double z)
{
    return fabs(slope->per_z * (z - aidw_clamp(z, slope->low, slope->high)));
}

/* Adds what the slopes' errors contribute to a margin, or to the size of an error. */
static inline double aidw_widen_margin(double margin, double of_slopes)
{
    return of_slopes == 0 ? margin : AIDW_MIN(hypot(margin, of_slopes), 1e308);
}
