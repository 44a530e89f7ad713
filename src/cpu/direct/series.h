/*
 * Weights without a logarithm. For sources within R of a point that is D from the target, let
 * m = D^2 - R^2 and u = (m - d^2) / (m + d^2). Then |u| <= R / D, and
 *     d^-alpha = m^(-alpha / 2) * ((1 + u) / (1 - u))^(alpha / 2).
 * The first factor is taken once for the whole cluster. The second is a short polynomial in u: its
 * Taylor series, whose terms follow from alpha by a recurrence, economised to a low degree.
 */
#pragma once

#include "core/context.h"

#define AIDW_SERIES_DEGREES 4
#define AIDW_SERIES_DEGREE(degree_rank) ((degree_rank) == 3 ? 10 : 3 + 2 * (degree_rank))
#define AIDW_HIGHEST_DEGREE AIDW_SERIES_DEGREE(AIDW_SERIES_DEGREES - 1)
#define AIDW_TAYLOR_TERMS(degree) (2 * (degree) + 3)

typedef struct aidw_economy {
    /* Of s^i in the part of s^j that the Chebyshev polynomials up to the degree make, at [j][i]. */
    float kept[AIDW_TAYLOR_TERMS(AIDW_HIGHEST_DEGREE)][AIDW_HIGHEST_DEGREE + 1];
    double lost[AIDW_TAYLOR_TERMS(AIDW_HIGHEST_DEGREE)]; /* the rest of s^j, at s = 1 */
} aidw_economy;

typedef struct aidw_series {
    const aidw_economy *economies;
    float reach[AIDW_SERIES_DEGREES]; /* the largest R / D that each degree serves */
} aidw_series;

/*
 * Makes the series for powers up to `alpha`, with a relative error of at most `error` in any
 * weight.
 */
aidw_series aidw_make_series(double alpha, double error);
