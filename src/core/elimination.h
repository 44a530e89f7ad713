/*
 * Solves the normal equations of a small regression, over core/number.h. They are positive
 * definite, so Gaussian elimination needs no pivoting.
 *
 * A system of n unknowns is an array of n + 1 rows of n + 1 numbers. Its lower triangle has the
 * matrix, and its last row the right-hand side followed by the values' sum of squares.
 */
#pragma once

#include "core/number.h"

/*
 * Eliminates the unknowns from `first` on, and leaves those before it out of the regression. The
 * last number of the system becomes the residual sum of squares.
 */
AIDW_SHARED_INLINE void aidw_eliminate(aidw_number *system, int unknowns, int first)
{
    const int side = unknowns + 1;
    AIDW_UNROLL
    for (int pivot = 0; pivot < unknowns; pivot++) {
        if (pivot < first)
            continue;
        const aidw_number inverse = 1 / system[pivot * side + pivot];
        AIDW_UNROLL
        for (int row = pivot + 1; row < side; row++) {
            const aidw_number factor = system[row * side + pivot] * inverse;
            AIDW_UNROLL
            for (int column = pivot + 1; column <= row; column++)
                system[row * side + column] -= factor * system[column * side + pivot];
        }
    }
}

/* Returns the last unknown of an eliminated system, which needs no back-substitution. */
AIDW_SHARED_INLINE aidw_number aidw_last_unknown(const aidw_number *system, int unknowns)
{
    const int side = unknowns + 1, last = unknowns - 1;
    return system[unknowns * side + last] * (1 / system[last * side + last]);
}

/* Finds every unknown of a system that was eliminated from its first on. */
AIDW_SHARED void aidw_substitute_back(const aidw_number *system, int unknowns,
                                      aidw_number *solution)
{
    const int side = unknowns + 1;
    for (int column = unknowns - 1; column >= 0; column--) {
        aidw_number rest = system[unknowns * side + column];
        for (int row = column + 1; row < unknowns; row++)
            rest -= system[row * side + column] * solution[row];
        solution[column] = rest / system[column * side + column];
    }
}
