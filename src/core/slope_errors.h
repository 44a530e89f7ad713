/*
 * The uncertainty of a kriging model's fitted slopes. An error in a slope moves an estimate by that
 * error times the term's rise: its value at the target, less its own kriged estimate there. The
 * struct is stored byte for byte, and the formulas are part of what a stored model means.
 */
#pragma once

#include <math.h>

#include "core/drift.h"

#define AIDW_LARGEST_SLOPE_ERROR 1e150 /* so that its product with a rise is finite */

typedef struct aidw_slope_errors {
    /* Each term of a sample is held within these, so that a wrong one widens no margin. */
    double low[AIDW_MOST_SLOPES], high[AIDW_MOST_SLOPES];
    /* The slopes' error is a sum of independent parts. Each has a number for each term. */
    double parts[AIDW_MOST_SLOPES][AIDW_MOST_SLOPES];
} aidw_slope_errors;

/* Sets what each part moves an estimate by. */
static inline void aidw_find_slope_parts(const aidw_slope_errors *errors, int terms,
                                         const double *rises, double *parts)
{
    for (int part = 0; part < terms; part++) {
        parts[part] = 0;
        for (int term = 0; term < terms; term++)
            parts[part] += errors->parts[part][term] * rises[term];
    }
}

/* Returns the size of the sum of independent parts. */
static inline double aidw_size_of_parts(const double *parts, int count)
{
    double size = 0;
    for (int part = 0; part < count; part++)
        size = hypot(size, parts[part]);
    return size;
}

static inline void aidw_scale_slope_errors(aidw_slope_errors *errors, double factor)
{
    for (int part = 0; part < AIDW_MOST_SLOPES; part++)
        for (int term = 0; term < AIDW_MOST_SLOPES; term++)
            errors->parts[part][term] =
                fmax(fmin(errors->parts[part][term] * factor, AIDW_LARGEST_SLOPE_ERROR),
                     -AIDW_LARGEST_SLOPE_ERROR);
}
