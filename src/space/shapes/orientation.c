#include "space/shapes/orientation.h"

#define PRODUCTS 6

/* Adds to a sum that is held without rounding, as parts of rising size that do not overlap. */
static int add_exactly(double *parts, int count, double term)
{
    for (int i = 0; i < count; i++) {
        const double sum = term + parts[i], taken = sum - term;
        parts[i] = (term - (sum - taken)) + (parts[i] - taken);
        term = sum;
    }
    parts[count] = term;
    return count + 1;
}

/* The determinant is six products, and fma gives what rounding takes from each. */
int aidw_exact_orientation(const double a[2], const double b[2], const double c[2])
{
    const double factors[PRODUCTS][2] = {{a[0], b[1]},  {-a[1], b[0]}, {b[0], c[1]},
                                         {-b[1], c[0]}, {c[0], a[1]},  {-c[1], a[0]}};
    double parts[2 * PRODUCTS];
    int count = 0;
    for (int i = 0; i < PRODUCTS; i++) {
        const double product = factors[i][0] * factors[i][1];
        count = add_exactly(parts, count, fma(factors[i][0], factors[i][1], -product));
        count = add_exactly(parts, count, product);
    }
    while (count > 1 && parts[count - 1] == 0)
        count--;
    return (parts[count - 1] > 0) - (parts[count - 1] < 0);
}
