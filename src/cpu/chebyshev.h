/* Chebyshev nodes and polynomials on [-1, 1], for both sides of the far field. */
#ifndef AIDW_CHEBYSHEV_H
#define AIDW_CHEBYSHEV_H

#include "cpu/kernels.h"

#define AIDW_MAX_ORDER 14

typedef struct aidw_chebyshev {
    double nodes[AIDW_MATRIX_SIDE];
    /* at[degree][node]: coefficients from the values at the nodes; and its transpose. */
    aidw_matrix to_coefficients, transposed;
} aidw_chebyshev;

const aidw_chebyshev *aidw_chebyshev_of(int order);

/* result += left * square * right: `size` rows and columns from `inner` of each. */
void aidw_transform(const aidw_kernels *kernels, const aidw_matrix *left, const aidw_matrix *square,
                    const aidw_matrix *right, int size, int inner, aidw_matrix *result);

/* Zeroes all that a product of this size touches. */
static inline void aidw_matrix_clear(aidw_matrix *matrix, int size)
{
    __builtin_memset(matrix, 0, (size_t)(size + 3) / 4 * 4 * sizeof matrix->at[0]);
}

#endif
