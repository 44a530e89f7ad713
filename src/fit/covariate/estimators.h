/* The ways to solve a regression. Slopes are in its standard units, one for each unknown. */
#pragma once

#include "fit/covariate/regression.h"

typedef struct aidw_slope_fit {
    double slopes[AIDW_MOST_SLOPES];
    double variance; /* of a contrast about the fit */
    double freedom;  /* that the slopes use up: 1 for each, or less where one is shrunk */
    /* The Cholesky factor of the slopes' precision, with a row for each unknown. */
    double factor[AIDW_MOST_SLOPES * AIDW_MOST_SLOPES];
} aidw_slope_fit;

/*
 * Fits by least squares. That is generalised least squares if the contrasts are independent and
 * equally variable. Terms that repeat each other share their slope.
 */
aidw_slope_fit aidw_least_squares(const aidw_regression *regression);

/*
 * Fits such contrasts as Student's t with so many degrees of freedom, under a prior that shrinks
 * each slope towards 0 as far as the evidence for it is weak.
 */
aidw_slope_fit aidw_shrunk_slopes(const aidw_regression *regression, double freedom);

/*
 * Gives slopes that a few wrong values or covariates cannot move, from contrasts of any kind. It
 * changes the lines.
 */
bool aidw_resistant_slopes(aidw_context *context, aidw_regression *regression, double *slopes);

/*
 * Returns the precision of some shrunk slopes, which have used up so much freedom. It takes a wide
 * prior, as weak evidence does not show that a slope is 0.
 */
aidw_slope_fit aidw_judge_slopes(const aidw_regression *regression, const double *slopes,
                                 double freedom);

/*
 * Returns the factor, at least 1, by which a fit's variances must grow if the contrasts that decide
 * its slopes are the noisier ones (after White, 1980).
 */
double aidw_unequal_noise_factor(const aidw_regression *regression, const aidw_slope_fit *fit);
