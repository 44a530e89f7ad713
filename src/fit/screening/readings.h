/* What the repeated readings of a place say about noise and about outliers, with no map at all. */
#pragma once

#include "core/model.h"

typedef struct aidw_readings {
    double typical_weight; /* the median M, or 1 */
    double deviation;      /* of a reading with that weight, about the mean of its place */
    double freedom; /* the degrees of freedom of that; 0 if no place has differing readings */
} aidw_readings;

/* Measures the rows that are not marked. Without pool_duplicates=on, each is a place of its own. */
bool aidw_measure_readings(aidw_context *context, const aidw_model *model, const uint8_t *left_out,
                           aidw_readings *readings);

/* Marks each reading that is an outlier among the others of its place. */
bool aidw_mark_odd_readings(aidw_context *context, const aidw_model *model, uint8_t *is_outlier);
