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
/* Float32 may flush a tiny squared distance to 0, so no entry is trusted to less than this. */
#define LEAST_ENTRY 1e-7F

/* Sums over the rows, for one vector of coefficients. `size` bounds the terms of a row's entries.
 */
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

/* Errors are mostly independent. The base's terms are in every row, and so theirs add up in full.
 */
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
} rounding_errors;

static rounding_errors estimate_rounding(const aidw_variogram *variogram,
                                         const increment_system *kriging,
                                         const lane_solution *solved)
{
    coefficient_sums weights = {.plain = {0}}, duals = weights, inverse = weights;
    vreal rows = splat(1);
    for (int i = 0; i < kriging->system.size; i++) {
        const vreal size = 2 * (kriging->to_base[i] + kriging->base_noise);
        const vreal diagonal = kriging->variances[i] + LEAST_ENTRY;
        add_coefficient(solved->weights[i], size, diagonal, &weights);
        add_coefficient(solved->duals[i], size, diagonal, &duals);
        add_coefficient(keep(kriging->is_unknown[i], row_of(&kriging->system, i)[i]), size,
                        diagonal, &inverse);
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
                                         of_weights * of_weights};
}
