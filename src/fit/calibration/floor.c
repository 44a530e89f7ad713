#include "fit/calibration/floor.h"

#include <stdlib.h>

#include "core/elimination.h"
#include "core/forecast.h"
#include "core/memory.h"

#define SIDE (AIDW_FLOOR_TERMS + 1) /* of the normal equations */
/* A normal prior with a deviation of 5 keeps a coefficient finite where a term tells all. */
#define PRIOR_PRECISION 0.04
#define MOST_STEPS 40
#define LONGEST_STEP 1 /* as a full step of Newton's method may overshoot */
#define LEAST_STEP 1e-6

double aidw_find_floor(aidw_context *context, const aidw_test_errors *errors, uint32_t fewest)
{
    double *values = aidw_scratch(context, errors->count, sizeof *values);
    if (!values)
        return -INFINITY;
    for (uint32_t i = 0; i < errors->count; i++)
        values[i] = errors->all[i].observed;
    qsort(values, errors->count, sizeof *values, aidw_compare_doubles);
    uint32_t lowest = 0;
    while (lowest < errors->count && values[lowest] == values[0])
        lowest++;
    if (lowest < fewest)
        return -INFINITY;
    for (uint32_t i = lowest; i + lowest < errors->count; i++)
        if (values[i] == values[i + lowest])
            return -INFINITY;
    return values[0];
}

void aidw_take_errors_above(const aidw_test_errors *errors, double floor, aidw_test_errors *above)
{
    above->count = 0;
    for (uint32_t i = 0; i < errors->count; i++) {
        aidw_test_error test = errors->all[i];
        test.error = AIDW_MIN(test.error, test.observed - floor);
        if (test.observed > floor)
            above->all[above->count++] = test;
    }
}

/* Takes one step of a logistic regression, and returns its length. */
static double improve_floor(const aidw_test_errors *errors, const aidw_error_scale *scale,
                            double transformed, aidw_floor *floor)
{
    double system[SIDE * SIDE] = {0}, *gradient = &system[(size_t)AIDW_FLOOR_TERMS * SIDE];
    for (const aidw_test_error *test = errors->all; test < errors->all + errors->count; test++) {
        double terms[AIDW_FLOOR_TERMS];
        aidw_floor_terms(scale, &test->predictors, (test->observed - transformed) - test->error,
                         terms);
        const double share = aidw_floor_share(floor, terms);
        const double surprise = (test->observed == transformed) - share;
        for (int row = 0; row < AIDW_FLOOR_TERMS; row++) {
            gradient[row] += test->weight * surprise * terms[row];
            for (int column = 0; column <= row; column++)
                system[row * SIDE + column] +=
                    test->weight * share * (1 - share) * terms[row] * terms[column];
        }
    }
    for (int term = 0; term < AIDW_FLOOR_TERMS; term++) {
        system[(size_t)term * (SIDE + 1)] += PRIOR_PRECISION;
        gradient[term] -= PRIOR_PRECISION * floor->coefficients[term];
    }
    double step[AIDW_FLOOR_TERMS], longest = 0;
    aidw_eliminate(system, AIDW_FLOOR_TERMS, 0);
    aidw_substitute_back(system, AIDW_FLOOR_TERMS, step);
    for (int term = 0; term < AIDW_FLOOR_TERMS; term++)
        longest = AIDW_MAX(longest, fabs(step[term]));
    for (int term = 0; term < AIDW_FLOOR_TERMS; term++)
        floor->coefficients[term] += step[term] / AIDW_MAX(longest / LONGEST_STEP, 1);
    return longest;
}

void aidw_fit_floor(const aidw_test_errors *errors, const aidw_error_scale *scale,
                    double transformed, aidw_floor *floor)
{
    memset(floor->coefficients, 0, sizeof floor->coefficients);
    for (int step = 0; step < MOST_STEPS; step++)
        if (improve_floor(errors, scale, transformed, floor) < LEAST_STEP)
            break;
}
