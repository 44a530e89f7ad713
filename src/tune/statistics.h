/* Order statistics, which a few wild numbers cannot move. */
#pragma once

#include <stddef.h>

/*
 * Returns the number that a share of the others are below, or 0 if there is none. It reorders them,
 * and none may be NaN.
 */
double aidw_quantile(double *numbers, size_t count, double share);
