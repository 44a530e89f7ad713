#include "core/statistics.h"

#include <math.h>

/* Quickselect (Hoare, 1961). */
double aidw_quantile(double *numbers, size_t count, double share)
{
    if (count == 0)
        return 0;
    const ptrdiff_t wanted = (ptrdiff_t)(share * (double)(count - 1) + 0.25);
    for (ptrdiff_t low = 0, high = (ptrdiff_t)count - 1; low < high;) {
        const double pivot = numbers[wanted];
        ptrdiff_t left = low, right = high;
        while (left <= right) {
            while (numbers[left] < pivot)
                left++;
            while (numbers[right] > pivot)
                right--;
            if (left > right)
                break;
            const double held = numbers[left];
            numbers[left++] = numbers[right];
            numbers[right--] = held;
        }
        low = right < wanted ? left : low;
        high = left > wanted ? right : high;
    }
    return numbers[wanted];
}

/* The normal's by bisection, and then the first terms of Fisher's expansion. */
double aidw_student_margin(double level, double freedom)
{
    double normal = 0;
    for (int bit = 3; bit > -30; bit--)
        normal += erfc((normal + ldexp(1, bit)) * M_SQRT1_2) > 1 - level ? ldexp(1, bit) : 0;
    const double square = normal * normal;
    return normal * (1 + (square + 1) / (4 * freedom) +
                     ((5 * square + 16) * square + 3) / (96 * freedom * freedom));
}
