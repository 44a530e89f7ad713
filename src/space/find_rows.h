/* Finds which of a model's rows each of its samples became. */
#pragma once

#include "core/model.h"

/*
 * Sets `found` to the model's row for each of the `rows` that it was built from. For kept
 * duplicates that are equal in every column, it may be any one of them.
 */
bool aidw_find_rows(aidw_context *context, const aidw_model *model, const double *rows,
                    size_t count, uint32_t *found);
