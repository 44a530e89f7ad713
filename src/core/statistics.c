#include "core/statistics.h"

#include <math.h>
#include <stdlib.h>

#include "core/context.h"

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

double aidw_weighted_quantile(aidw_weighted_number *list, size_t count, double share)
{
    AIDW_ASSERT(count > 0);
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += list[i].weight;
    qsort(list, count, sizeof *list, aidw_compare_doubles);
    double missing = total * share;
    for (size_t i = 0; i < count; i++) {
        missing -= list[i].weight;
        if (!(missing > 0))
            return list[i].number;
    }
    return list[count - 1].number;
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
