#include "core/line_rows.h"

#include "core/memory.h"

bool aidw_add_line_rows(aidw_context *context, aidw_model *model)
{
    if (model->line_sample_count == 0)
        return true;
    const aidw_columns columns = aidw_columns_of(&model->options);
    double *rows = aidw_scratch(context, model->count + model->line_sample_count,
                                columns.width * sizeof *rows);
    double weights = 0;
    for (size_t i = 0; rows && i < model->count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        memcpy(rows + i * columns.width, aidw_model_row(model, i), columns.width * sizeof *rows);
        weights += aidw_row_weight(columns, aidw_model_row(model, i));
    }
    for (size_t i = 0; rows && i < model->line_sample_count; i++) {
        double *row = rows + (model->count + i) * columns.width;
        memcpy(row, &model->line_samples[i], sizeof *model->line_samples);
        if (columns.weight != AIDW_NO_COLUMN)
            row[columns.weight] = weights / (double)model->count;
    }
    model->rows = rows;
    model->count += model->line_sample_count;
    model->line_rows = model->line_sample_count;
    model->line_sample_count = 0;
    return rows != NULL;
}
