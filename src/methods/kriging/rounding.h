/*
 * Estimates of what rounding has done to a solved system of increments. A change dC of the
 * covariances moves the estimate by weights' dC duals, and the variance by weights' dC weights,
 * where the target has a weight of -1. An entry is a difference of semivariances, so its error is
 * a share of the largest of those. test/unit/kriging_sweep.c holds the estimates against float8.
 */
#pragma once

#include <float.h>

#include "methods/kriging/increments.h"

/*
 * Each row of the factorisation rounds an entry once more, and such errors add in squares. In a
 * tight cluster some go the same way, and add in full. The sweep has set that share of them.
 */
#define ALIKE_ROUNDINGS 0.125F
/*
 * The estimates are of first order, and hold while the pivots keep some digits: together they may
 * lose this factor against their diagonal entries.
 */
#define MOST_PIVOT_LOSS 1e4F
/* What the rest of the inverse adds to the error of a misfit. The sweep has set it. */
#define OFF_DIAGONAL_GROWTH 4
/* Float32 may flush a tiny squared distance to 0, so no entry is trusted to less than this. */
#define LEAST_ENTRY 1e-7F

/* Sums over the rows, for a vector of coefficients. `size` bounds the terms of a row's entries. */
typedef struct coefficient_sums {
    vreal plain, sized;
    vreal squares, sized_squares, diagonal_squares;
} coefficient_sums;

INLINE void add_coefficient(vreal coefficient, vreal size, vreal diagonal, coefficient_sums *sums)
{
    const vreal sized = coefficient * size, square = coefficient * coefficient;
    sums->plain += coefficient;
    sums->sized += sized;
    sums->squares += square;
    sums->sized_squares = multiply_add(sized, sized, sums->sized_squares);
    sums->diagonal_squares = multiply_add(square, diagonal, sums->diagonal_squares);
}

INLINE void add_row(const increment_system *kriging, int row, vreal coefficient,
                    coefficient_sums *sums)
{
    add_coefficient(coefficient, 2 * (kriging->to_base[row] + kriging->base_noise),
                    kriging->variances[row] + LEAST_ENTRY, sums);
}

/* Errors are mostly independent. Those of the base are in every row, and so add up in full. */
INLINE void add_common_errors(coefficient_sums *sums)
{
    sums->squares = multiply_add(sums->plain, sums->plain, sums->squares);
    sums->sized_squares = multiply_add(sums->sized, sums->sized, sums->sized_squares);
}

/* Returns the size of a' dC b, over the share that rounding takes of each entry. */
INLINE vreal error_between(const coefficient_sums *a, const coefficient_sums *b)
{
    return square_root(a->squares * b->sized_squares + a->sized_squares * b->squares +
                       a->diagonal_squares * b->diagonal_squares);
}

typedef struct rounding_errors {
    unsigned lanes; /* a bit for each where the others hold */
    vreal estimate; /* in the group's unit */
    vreal variance; /* as a share of the total sill */

    vreal share; /* that rounding takes of each entry */
    coefficient_sums duals;
} rounding_errors;

static rounding_errors estimate_rounding(const aidw_variogram *variogram,
                                         const increment_system *kriging,
                                         const lane_solution *solved)
{
    coefficient_sums weights = {.plain = {0}}, duals = weights, inverse = weights;
    vreal rows = splat(1);
    for (int i = 0; i < kriging->system.size; i++) {
        add_row(kriging, i, solved->weights[i], &weights);
        add_row(kriging, i, solved->duals[i], &duals);
        add_row(kriging, i, keep(kriging->is_unknown[i], row_of(&kriging->system, i)[i]), &inverse);
        rows += keep(kriging->is_unknown[i], splat(1));
    }
    add_common_errors(&weights);
    add_common_errors(&duals);
    add_coefficient(splat(-1), kriging->own_variance, kriging->own_variance, &weights);

    const vreal alike = ALIKE_ROUNDINGS * rows;
    const vreal share =
        FLT_EPSILON * square_root(semivariance_roundings(variogram) + rows + alike * alike);
    /*
     * The inverse pivots stand in for the inverse of the factor. The weights' own error adds its
     * square to the variance, which matters for a target right beside a sample.
     */
    const vreal of_weights = share * error_between(&weights, &inverse);
    return (rounding_errors){.lanes = lanes_below(inverse.diagonal_squares, splat(MOST_PIVOT_LOSS)),
                             .estimate = share * error_between(&weights, &duals),
                             .variance = share * error_between(&weights, &weights) +
                                         of_weights * of_weights,
                             .share = share,
                             .duals = duals};
}

/*
 * Returns the error of a weighted sum of squared leave-one-out errors. Its exact coefficients would
 * take another solve. With only the diagonal of the inverse, they are the duals times `weights`.
 */
static vreal estimate_misfit_rounding(const increment_system *kriging, const lane_solution *solved,
                                      const rounding_errors *errors, const vreal *weights)
{
    coefficient_sums weighted = {.plain = {0}};
    for (int i = 0; i < kriging->system.size; i++)
        add_row(kriging, i, weights[i] * solved->duals[i], &weighted);
    add_common_errors(&weighted);
    return 2 * OFF_DIAGONAL_GROWTH * errors->share * error_between(&weighted, &errors->duals);
}
