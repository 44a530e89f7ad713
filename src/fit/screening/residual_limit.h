/* Says how large a residual may be, from a list that may itself have many outliers. */
#pragma once

#include <stddef.h>

/*
 * Returns the size above which a residual is an outlier's, which may be infinite. It sorts the
 * sizes.
 */
double aidw_residual_limit(double *sizes, size_t count);
