/* Finds which of a model's rows each of its samples became. */
#ifndef AIDW_FIND_ROWS_H
#define AIDW_FIND_ROWS_H

#include "core/model.h"

/* `rows` are those that it was built from. Of kept duplicates that agree in all, any will do. */
bool aidw_find_rows(aidw_context *context, const aidw_model *model, const double *rows,
                    size_t count, uint32_t *found);

#endif
