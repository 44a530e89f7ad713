/*
 * The exact orientation test: a fast floating-point filter, and expansion arithmetic where that
 * cannot decide (Shewchuk, "Adaptive precision floating-point arithmetic and fast robust geometric
 * predicates", 1997). It has no state, so worker threads can use it, which they cannot do with
 * PostGIS's own.
 */
#pragma once

#include <float.h>
#include <math.h>

int aidw_exact_orientation(const double a[2], const double b[2], const double c[2]);

/* 1 if c is left of the line from a to b, -1 if right, and 0 if on it. */
static inline int aidw_orientation(const double a[2], const double b[2], const double c[2])
{
    const double left = (b[0] - a[0]) * (c[1] - a[1]), right = (b[1] - a[1]) * (c[0] - a[0]);
    if (fabs(left - right) > 2 * DBL_EPSILON * (fabs(left) + fabs(right)))
        return left > right ? 1 : -1;
    return aidw_exact_orientation(a, b, c);
}
