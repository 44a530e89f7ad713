#include "plan/chebyshev.h"

#include <pthread.h>

static aidw_chebyshev tables[AIDW_MAX_ORDER + 1];

static void fill_tables(void)
{
    for (int order = 1; order <= AIDW_MAX_ORDER; order++)
        for (int node = 0; node < order; node++) {
            aidw_chebyshev *table = &tables[order];
            double angle = AIDW_PI * (node + 0.5) / order;
            table->nodes[node] = cos(angle);
            for (int degree = 0; degree < order; degree++)
                table->to_coefficients.at[degree][node] = table->transposed.at[node][degree] =
                    (degree ? 2.0 : 1.0) / order * cos(degree * angle);
        }
}

const aidw_chebyshev *aidw_chebyshev_of(int order)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_tables);
    return &tables[order];
}

void aidw_transform(const aidw_isa *isa, const aidw_matrix *left, const aidw_matrix *square,
                    const aidw_matrix *right, int size, int inner, aidw_matrix *result)
{
    aidw_matrix half;
    aidw_matrix_clear(&half, inner);
    aidw_chebyshev_kernels_for(isa)->multiply(square, right, inner, inner, size, &half);
    aidw_chebyshev_kernels_for(isa)->multiply(left, &half, size, inner, size, result);
}
