/* Chebyshev nodes and polynomials on [-1, 1], for both sides of the far field. */
#pragma once

#include "core/idw.h"
#include "simd/isa.h"

#define AIDW_MAX_ORDER 14

#define AIDW_MATRIX_SIDE 16

typedef struct aidw_matrix {
    _Alignas(64) double at[AIDW_MATRIX_SIDE][AIDW_MATRIX_SIDE];
} aidw_matrix;

typedef struct aidw_chebyshev_kernels {
    /* product += a * b, with rows of b and of the product zero-padded. */
    void (*multiply)(const aidw_matrix *a, const aidw_matrix *b, int rows, int inner, int columns,
                     aidw_matrix *product);
    /* Adds T_i(u) T_j(v) of some points, times each of their two charges, to the two sums. */
    void (*add_moments)(double places[2][AIDW_MATRIX_SIDE], double charges[2][AIDW_MATRIX_SIDE],
                        int count, int degrees, aidw_matrix sums[2]);
} aidw_chebyshev_kernels;

AIDW_DECLARE_KERNELS(aidw_chebyshev_kernels, 64, aidw_chebyshev_kernels_for)

typedef struct aidw_chebyshev {
    double nodes[AIDW_MATRIX_SIDE];
    /* at[degree][node]: coefficients from the values at the nodes; and its transpose. */
    aidw_matrix to_coefficients, transposed;
} aidw_chebyshev;

const aidw_chebyshev *aidw_chebyshev_of(int order);

/* result += left * square * right: `size` rows and columns from `inner` of each. */
void aidw_transform(const aidw_isa *isa, const aidw_matrix *left, const aidw_matrix *square,
                    const aidw_matrix *right, int size, int inner, aidw_matrix *result);

/* Zeroes all that a product of this size touches. */
static inline void aidw_matrix_clear(aidw_matrix *matrix, int size)
{
    __builtin_memset(matrix, 0, (size_t)(size + 3) / 4 * 4 * sizeof matrix->at[0]);
}
