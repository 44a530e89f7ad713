/* The samples that the others contradict. */
#pragma once

#include "core/model.h"
#include "simd/isa.h"

#define AIDW_OUTLIER_THRESHOLD 3 /* the default of ST_AIDWOutliers */

typedef struct aidw_outlier {
    double score; /* the size of its error, over the 90% margin there */
    double predicted;
    uint32_t row;
} aidw_outlier;

/* Lists those whose score is over `threshold`, in scratch memory and in the model's order. */
bool aidw_find_outliers(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                        double threshold, aidw_outlier **list, uint32_t *count);
