#include "tune/statistics.h"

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
