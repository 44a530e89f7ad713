/* The interval of a reading at a point, and that of a mean over polygons or lines. */
#pragma once

#include "uncertainty/point_spread.h"

/* All are in the values' own unit, and are NaN where the surface is NULL. */
typedef struct aidw_interval {
    double value, low, high;
    double deviation; /* of the error by the variogram alone, or NaN without one */
} aidw_interval;

static inline aidw_interval aidw_no_interval(void)
{
    return (aidw_interval){NAN, NAN, NAN, NAN};
}

bool aidw_interval_at(const aidw_inquiry *inquiry, const double xy[2], aidw_interval *interval);

/* The model must be a kriging model. */
bool aidw_interval_over(const aidw_inquiry *inquiry, const aidw_outline *outline,
                        aidw_interval *interval);
