/*
 * The one kernel of kriging, for a system in each lane: covariances, and a Cholesky factorisation
 * that carries the right-hand sides along as extra rows. Prediction and fitting both use it.
 */
#pragma once

#include "cpu/covariance/lane_covariances.h"

/*
 * The rows after the samples' own: covariances with the target, ones, values, and one for the
 * caller.
 */
enum { TARGET_ROW, ONES_ROW, VALUE_ROW, SPARE_ROW, EXTRA_ROWS };

/* Only the lower triangle of the samples' rows is used. */
typedef struct lane_system {
    vreal *entries;
    int size;   /* the samples' rows, which is even */
    int stride; /* from row to row */
} lane_system;

INLINE vreal *row_of(const lane_system *system, int row)
{
    return system->entries + (ptrdiff_t)row * system->stride;
}

INLINE vreal *extra_row(const lane_system *system, int row)
{
    return row_of(system, system->size + row);
}

/* The two pivots of a pair of columns, as inverses, and the entry between them. */
typedef struct pivot_pair {
    vreal inverses[2], link;
} pivot_pair;

/* Finishes two columns of a few rows. The rows that start at `column` also find the pivots. */
INLINE void eliminate_block(int rows, const lane_system *system, int row, int column,
                            pivot_pair *pivots)
{
    const vreal *above[2] = {row_of(system, column), row_of(system, column + 1)};
    vreal *own[4], sums[4][2];
    EACH (i, rows) {
        own[i] = row_of(system, row + i);
        sums[i][0] = own[i][column];
        sums[i][1] = i == 0 && row == column ? splat(0) : own[i][column + 1];
    }
    for (int k = 0; k < column; k++)
        EACH (i, rows) {
            const vreal entry = in_register(own[i][k]);
            EACH (j, 2)
                sums[i][j] = multiply_subtract(entry, above[j][k], sums[i][j]);
        }
    if (row == column) {
        const vreal least = splat(0.5 * AIDW_LEAST_NUGGET);
        pivots->inverses[0] = 1 / square_root(larger(sums[0][0], least));
        pivots->link = sums[1][0] * pivots->inverses[0];
        pivots->inverses[1] =
            1 / square_root(larger(sums[1][1] - pivots->link * pivots->link, least));
    }
    EACH (i, rows) {
        const vreal first = own[i][column] = sums[i][0] * pivots->inverses[0];
        own[i][column + 1] =
            multiply_subtract(first, pivots->link, sums[i][1]) * pivots->inverses[1];
    }
}

/*
 * Replaces the covariances by their factor L, with the inverse of its diagonal, and each extra row
 * b by the x of L x = b.
 */
INLINE void factorise(const lane_system *system)
{
    const int rows = system->size + EXTRA_ROWS;
    for (int column = 0; column < system->size; column += 2) {
        pivot_pair pivots;
        eliminate_block(4, system, column, column, &pivots);
        int row = column + 4;
        for (; row + 4 <= rows; row += 4)
            eliminate_block(4, system, row, column, &pivots);
        if (row < rows)
            eliminate_block(2, system, row, column, &pivots);
        EACH (j, 2)
            row_of(system, column + j)[column + j] = pivots.inverses[j];
    }
}

/* Ordinary kriging's results, as shares of the total sill where they are variances. */
typedef struct lane_solution {
    vreal estimate;
    vreal explained;  /* the variance is the target's own, less this */
    vreal mean;       /* of the values, by generalised least squares */
    vreal multiplier; /* Lagrange's, which makes the weights add up to 1 */
} lane_solution;

/* Returns the solution of a factorised system. */
INLINE lane_solution solution_of(const lane_system *system)
{
    const vreal *target = extra_row(system, TARGET_ROW), *ones = extra_row(system, ONES_ROW),
                *values = extra_row(system, VALUE_ROW);
    vreal tt = splat(0), to = tt, oo = tt, tz = tt, oz = tt;
    for (int i = 0; i < system->size; i++) {
        tt = multiply_add(target[i], target[i], tt);
        to = multiply_add(target[i], ones[i], to);
        oo = multiply_add(ones[i], ones[i], oo);
        tz = multiply_add(target[i], values[i], tz);
        oz = multiply_add(ones[i], values[i], oz);
    }
    const vreal mean = oz / oo, multiplier = (1 - to) / oo;
    return (lane_solution){tz + (1 - to) * mean, tt - (1 - to) * multiplier, mean, multiplier};
}

/* Adds `factor` times the row of ones to an extra row b, and replaces that by the x of L' x = b. */
INLINE vreal *substitute_back(const lane_system *system, int row, vreal factor)
{
    vreal *x = extra_row(system, row);
    for (int i = 0; i < system->size; i++)
        x[i] = multiply_add(factor, extra_row(system, ONES_ROW)[i], x[i]);
    for (int i = system->size - 2; i >= 0; i -= 2) {
        const vreal *upper = row_of(system, i), *lower = row_of(system, i + 1);
        const vreal last = x[i + 1] *= lower[i + 1];
        const vreal before = x[i] = multiply_subtract(last, lower[i], x[i]) * upper[i];
        for (int k = 0; k < i; k++)
            x[k] = multiply_subtract(before, upper[k], multiply_subtract(last, lower[k], x[k]));
    }
    return x;
}

#define INVERSE_COLUMNS 4 /* that are found at a time */

/*
 * Finds two rows of some columns of the inverse of L, from the rows above them. The columns start
 * at `column`, and so does their first row.
 */
INLINE void invert_block(const lane_system *system, int row, int column,
                         vreal inverse[][INVERSE_COLUMNS])
{
    const vreal *own[2] = {row_of(system, row), row_of(system, row + 1)};
    vreal sums[2][INVERSE_COLUMNS];
    EACH (i, 2)
        EACH (j, INVERSE_COLUMNS)
            sums[i][j] = splat(0);
    if (row < column + INVERSE_COLUMNS)
        EACH (i, 2)
            EACH (j, INVERSE_COLUMNS)
                sums[i][j] = splat(row + i == column + j);
    for (int k = column; k < row; k++)
        EACH (j, INVERSE_COLUMNS) {
            const vreal above = in_register(inverse[k][j]);
            EACH (i, 2)
                sums[i][j] = multiply_subtract(own[i][k], above, sums[i][j]);
        }
    EACH (j, INVERSE_COLUMNS) {
        const vreal first = inverse[row][j] = sums[0][j] * own[0][row];
        inverse[row + 1][j] = multiply_subtract(own[1][row], first, sums[1][j]) * own[1][row + 1];
    }
}

/* Sets the diagonal of the covariances' inverse, in whole blocks, from a factorised system. */
INLINE void find_precisions(const lane_system *system, vreal *precisions)
{
    vreal inverse[AIDW_MAX_KRIGING_POINTS][INVERSE_COLUMNS];
    for (int column = 0; column < system->size; column += INVERSE_COLUMNS) {
        vreal squares[INVERSE_COLUMNS] = {{0}};
        for (int row = column; row < system->size; row += 2) {
            invert_block(system, row, column, inverse);
            EACH (i, 2)
                EACH (j, INVERSE_COLUMNS)
                    squares[j] = multiply_add(inverse[row + i][j], inverse[row + i][j], squares[j]);
        }
        EACH (j, INVERSE_COLUMNS)
            precisions[column + j] = squares[j];
    }
}
