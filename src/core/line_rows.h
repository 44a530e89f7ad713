/* Makes a model's line samples rows like the others, for an index or a fit. */
#pragma once

#include "core/model.h"

/*
 * Appends them to a copy of the rows in scratch memory, with the mean M of those. The model must
 * have nothing left to pool.
 */
bool aidw_add_line_rows(aidw_context *context, aidw_model *model);

static inline bool aidw_is_line_row(const aidw_model *model, size_t row)
{
    return row >= model->count - model->line_rows;
}
