/*
 * Finds outliers, such as a missing value stored as 0 or -9999, so that fitting can do without
 * them. The test needs no fitted option, and passes everything that a few neighbours support.
 */
#pragma once

#include "core/model.h"

/* A robust surface in the plane has six terms, and needs a few more neighbours than that. */
#define AIDW_FEWEST_TO_SCREEN 10

typedef struct aidw_screening {
    uint8_t *is_outlier; /* for each row, in scratch memory */
    bool has_outliers;
    uint32_t worst; /* a row */
    float worst_score;
} aidw_screening;

bool aidw_screen_samples(aidw_context *context, const aidw_model *model, aidw_screening *found);
