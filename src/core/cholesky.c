#include "core/cholesky.h"

#include <math.h>
#include <stddef.h>

void aidw_factorise(double *matrix, int size, double least_pivot)
{
    for (int i = 0; i < size; i++) {
        double *row = matrix + (ptrdiff_t)i * size;
        for (int j = 0; j <= i; j++) {
            const double *above = matrix + (ptrdiff_t)j * size;
            double rest = row[j];
            for (int k = 0; k < j; k++)
                rest -= row[k] * above[k];
            row[j] = j < i ? rest / above[j] : sqrt(fmax(rest, least_pivot));
        }
    }
}

void aidw_solve_lower(const double *factor, int size, double *b)
{
    for (int i = 0; i < size; i++) {
        const double *row = factor + (ptrdiff_t)i * size;
        for (int k = 0; k < i; k++)
            b[i] -= row[k] * b[k];
        b[i] /= row[i];
    }
}

void aidw_solve_upper(const double *factor, int size, double *b)
{
    for (int i = size - 1; i >= 0; i--) {
        const double *row = factor + (ptrdiff_t)i * size;
        b[i] /= row[i];
        for (int k = 0; k < i; k++)
            b[k] -= row[k] * b[i];
    }
}

void aidw_row_of_inverse(const double *factor, int size, int row, double *found)
{
    for (int i = 0; i < size; i++)
        found[i] = i == row;
    aidw_solve_upper(factor, size, found);
}
