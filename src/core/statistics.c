#include "core/statistics.h"

#include <math.h>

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

/* Halley's method, from the asymptote of the tail. Each step trebles the digits. */
double aidw_normal_score(double probability)
{
    const double tail = AIDW_MIN(probability, 1 - probability), root_of_2_pi = 2.5066282746310002;
    const double square = -2 * log(2 * tail);
    double score = -sqrt(square - log(1 + 0.5 * square) * square / (0.5 + square));
    for (int step = 0; step < 3; step++) {
        const double newton =
            (aidw_normal_probability(score) - tail) * root_of_2_pi * exp(0.5 * score * score);
        score -= newton / (1 + 0.5 * score * newton);
    }
    return probability < 0.5 ? score : -score;
}

/* The normal's, and then the first terms of Fisher's expansion. */
double aidw_student_margin(double level, double freedom)
{
    const double normal = aidw_normal_margin(level);
    const double square = normal * normal;
    return normal * (1 + (square + 1) / (4 * freedom) +
                     ((5 * square + 16) * square + 3) / (96 * freedom * freedom));
}

const aidw_weighted_number aidw_normal_rule[AIDW_NORMAL_RULE_POINTS] = {
    {-2.8569700138728056, 0.011257411327720677},
    {-1.355626179974266, 0.22207592200561257},
    {0, 0.5333333333333335},
    {1.355626179974266, 0.22207592200561257},
    {2.8569700138728056, 0.011257411327720677},
};
