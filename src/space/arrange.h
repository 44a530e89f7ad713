/* Puts samples in the order of a model, which depends only on their set, and merges duplicates. */
#pragma once

#include "core/model.h"

/*
 * Sorts the model's `count` valid rows from `rows` into its own array, which must have room for
 * them. Merging duplicates lowers its count.
 */
bool aidw_model_build(aidw_context *context, const double *rows, aidw_model *model);
