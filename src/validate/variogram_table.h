/*
 * The empirical variogram, by Matheron's estimator, in bins of equal width up to a third of the
 * samples' diagonal. Remote samples are left out.
 */
#pragma once

#include "core/model.h"

#define AIDW_MOST_BINS 1000

typedef struct aidw_variogram_bin {
    double distance; /* the mean of its pairs, after anisotropy */
    int64_t pairs;
    double observed, fitted; /* semivariances; `fitted` is NaN unless the model is a kriging one */
} aidw_variogram_bin;

/*
 * Fills `count` bins, of which some may have no pair. A large model is judged by an even subset of
 * its samples.
 */
bool aidw_tabulate_variogram(aidw_context *context, const aidw_model *model,
                             aidw_variogram_bin *bins, int count);
