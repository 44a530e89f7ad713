/* How the values and each term of the drift vary over a model's samples. */
#pragma once

#include "core/model.h"

typedef struct aidw_column_spread {
    double low, high;
    double deviation; /* 0 if the column varies only by rounding */
    /* Whether one sample has most of the column's sum of squares, and the row that has the most. */
    bool has_dominant_sample;
    uint32_t farthest;
} aidw_column_spread;

typedef struct aidw_spreads {
    aidw_column_spread value, terms[AIDW_MOST_SLOPES];
} aidw_spreads;

bool aidw_measure_spreads(aidw_context *context, const aidw_model *model, aidw_spreads *spreads);

/* Sets a notice for the user if the term of a fitted slope varies mostly at one sample. */
bool aidw_check_leverage(aidw_context *context, const aidw_model *model, aidw_error *notice);
