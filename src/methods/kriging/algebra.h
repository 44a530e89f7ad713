/*
 * The one kernel of kriging, for a system in each lane: a Cholesky factorisation that carries the
 * right-hand sides along as extra rows. Prediction and fitting both use it.
 */
#pragma once

#include "core/variogram.h"
#include "simd/simd_math.h"

/* Of any system, with room to round up to whole vectors. */
#define MOST_ROWS (AIDW_MAX_KRIGING_POINTS + 16)

/* The entries before a row. Each row has room up to its diagonal, and for one entry more. */
#define SYSTEM_ENTRIES(rows) ((size_t)(rows) * (size_t)((rows) + 3) / 2)

/* The lower triangle of some covariances, followed by the right-hand sides. */
typedef struct lane_system {
    vreal *entries;
    int size, extra_rows; /* both are even */
} lane_system;

INLINE vreal *row_of(const lane_system *system, int row)
{
    return system->entries + SYSTEM_ENTRIES(row);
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
        own[i] = i == 0 ? row_of(system, row) : own[i - 1] + (row + i + 1);
        sums[i][0] = own[i][column];
        sums[i][1] = i == 0 && row == column ? splat(0) : own[i][column + 1];
    }
    for (ptrdiff_t k = 0; k < column; k += 2)
        EACH (step, 2)
            EACH (i, rows) {
                const vreal entry = in_register(own[i][k + step]);
                EACH (j, 2)
                    sums[i][j] = multiply_subtract(entry, above[j][k + step], sums[i][j]);
            }
    if (row == column) {
        const vreal least = splat((real)(0.5 * AIDW_LEAST_NUGGET));
        pivots->inverses[0] = 1 / square_root(larger(sums[0][0], least));
        pivots->link = sums[1][0] * pivots->inverses[0];
        pivots->inverses[1] =
            1 /
            square_root(larger(multiply_subtract(pivots->link, pivots->link, sums[1][1]), least));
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
    const int rows = system->size + system->extra_rows;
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

/* Returns the dot product of two extra rows. */
INLINE vreal product_of(const lane_system *system, const vreal *a, const vreal *b)
{
    vreal sum = splat(0);
    for (int i = 0; i < system->size; i++)
        sum = multiply_add(a[i], b[i], sum);
    return sum;
}

/* Replaces each of two extra rows b of a factorised system by the x of L' x = b. */
INLINE void substitute_back(const lane_system *system, vreal *first, vreal *second)
{
    vreal *const x[2] = {first, second};
    for (int i = system->size - 2; i >= 0; i -= 2) {
        const vreal *upper = row_of(system, i), *lower = row_of(system, i + 1);
        vreal last[2], before[2];
        EACH (side, 2) {
            last[side] = x[side][i + 1] *= lower[i + 1];
            before[side] = x[side][i] =
                multiply_subtract(last[side], lower[i], x[side][i]) * upper[i];
        }
        for (int k = i - 1; k >= 0; k--) {
            const vreal of_upper = upper[k], of_lower = lower[k];
            EACH (side, 2)
                x[side][k] = multiply_subtract(before[side], of_upper,
                                               multiply_subtract(last[side], of_lower, x[side][k]));
        }
    }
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
                sums[i][j] = splat((real)(row + i == column + j));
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
    vreal inverse[MOST_ROWS][INVERSE_COLUMNS];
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
