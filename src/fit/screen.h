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
    uint32_t count;
    uint32_t worst; /* a row */
} aidw_screening;

bool aidw_screen_samples(aidw_context *context, const aidw_model *model, aidw_screening *found);

/* Makes a model of the rows that are not marked. If any is, its rows are in scratch memory. */
bool aidw_model_without(aidw_context *context, const aidw_model *model, const uint8_t *marks,
                        aidw_model *rest);

/* Screens a model, and makes a model of the samples that pass. */
bool aidw_drop_outliers(aidw_context *context, const aidw_model *model, aidw_screening *outliers,
                        aidw_model *clean);
