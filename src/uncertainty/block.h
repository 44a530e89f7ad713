/* Block kriging: the error of the mean of a kriging model over polygons, lines or points. */
#pragma once

#include "uncertainty/point_spread.h"

/* Parts where the surface is NULL are left out, as they are of an average. */
typedef struct aidw_block {
    double variance; /* of the mean's error, as a share of the total sill; NaN with no part */
    /* The mean of the points' spreads. For the two deviations it is the root mean square. */
    aidw_point_spread points;
} aidw_block;

bool aidw_krige_block(const aidw_inquiry *inquiry, const aidw_outline *outline, aidw_block *block);
