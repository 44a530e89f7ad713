/* How good a model is, by cross-validation on a bounded number of its samples. */
#pragma once

#include "index/index.h"
#include "simd/isa.h"

/* The errors are observed less predicted. Each figure is NaN where it has no meaning. */
typedef struct aidw_score {
    uint32_t samples; /* that had a prediction */
    double gap;       /* the median */
    double rmse, mae, bias, r2;
} aidw_score;

/* `index` is that of the model. With a `gap` of NaN, the gaps are those that tuning would use. */
bool aidw_score_model(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                      aidw_index *index, double gap, aidw_score *score);
