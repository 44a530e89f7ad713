/* Puts samples in the order of a model, which depends only on their set, and merges duplicates. */
#pragma once

#include "core/model.h"

/*
 * Sorts the model's `count` valid rows from `rows` into its own array, which must have room for
 * them. Merging duplicates lowers its count.
 */
bool aidw_model_build(aidw_context *context, const double *rows, aidw_model *model);

/* Whether two rows are duplicates. */
static inline bool aidw_same_place(const aidw_options *options, const double *a, const double *b)
{
    const size_t z = aidw_columns_of(options).z;
    return a[AIDW_X_COLUMN] == b[AIDW_X_COLUMN] && a[AIDW_Y_COLUMN] == b[AIDW_Y_COLUMN] &&
           (options->z != AIDW_Z_DISTANCE || a[z] == b[z]);
}
