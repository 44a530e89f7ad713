/*
 * How large a model's errors are at a target. src/fit/calibration fits the numbers. The struct is
 * stored byte for byte, and the formulas are part of what a stored model means.
 */
#pragma once

#include "core/idw.h"

#define AIDW_KNOTS 16

/* What a pass over the targets tells of the error at one of them. */
typedef struct aidw_predictors {
    double misfit, imbalance; /* as in plan/batch.h */
    double deviation;         /* the root of the variance's share of the sill; or 1 without one */
    double remoteness;        /* the distance to the nearest sample */
} aidw_predictors;

/*
 * Each array is a curve over the logarithm of the remoteness. It is straight between evenly spaced
 * knots, and constant beyond them, so nothing is extrapolated.
 */
typedef struct aidw_error_scale {
    double misfit_unit, misfit_exponent;
    double least_deviation; /* that the test points had */
    double first_knot, knot_step;
    double log_sizes[AIDW_KNOTS];         /* of the error over the spread */
    double imbalance_factors[AIDW_KNOTS]; /* for what samples on one side add to the error */
} aidw_error_scale;

/* A place on the curves: between a knot and the next. */
typedef struct aidw_knot_span {
    int knot;
    double share; /* of the way to the next */
} aidw_knot_span;

static inline aidw_knot_span aidw_span_at(const aidw_error_scale *scale, double remoteness)
{
    const double steps = (log(remoteness) - scale->first_knot) / scale->knot_step;
    const double held = steps > 0 ? AIDW_MIN(steps, AIDW_KNOTS - 1) : 0;
    const int knot = AIDW_MIN((int)held, AIDW_KNOTS - 2);
    const aidw_knot_span span = {knot, held - knot};
    return span;
}

static inline double aidw_curve_at(const double curve[AIDW_KNOTS], aidw_knot_span span)
{
    return (1 - span.share) * curve[span.knot] + span.share * curve[span.knot + 1];
}

static inline double aidw_misfit_factor(const aidw_error_scale *scale, double misfit)
{
    return pow(1 + AIDW_MIN(misfit / scale->misfit_unit, 1e30), scale->misfit_exponent);
}

/*
 * Returns what errors are proportional to, among targets that are equally remote. Between the nodes
 * of a lattice the deviation is below any that was tested, and may leave out noise. Its fall is
 * then believed only by half.
 */
static inline double aidw_spread(const aidw_error_scale *scale, const aidw_predictors *at)
{
    return sqrt(at->deviation * AIDW_MAX(at->deviation, scale->least_deviation)) *
           aidw_misfit_factor(scale, at->misfit);
}

/* Returns the usual size of an error, in the values' unit. */
static inline double aidw_error_size(const aidw_error_scale *scale, const aidw_predictors *at,
                                     aidw_knot_span span)
{
    return hypot(aidw_spread(scale, at) * exp(aidw_curve_at(scale->log_sizes, span)),
                 at->imbalance * at->deviation * aidw_curve_at(scale->imbalance_factors, span));
}
