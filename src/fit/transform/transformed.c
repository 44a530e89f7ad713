#include "fit/transform/transformed.h"

#include "core/memory.h"
#include "core/transform.h"

/* Returns a transformed copy in scratch memory, or NULL. */
static aidw_sample *transform_samples(aidw_context *context, aidw_value_transform transform,
                                      const aidw_sample *samples, size_t count)
{
    aidw_sample *copy = aidw_scratch(context, count, sizeof *copy);
    for (size_t i = 0; copy && i < count; i++)
        copy[i] = (aidw_sample){samples[i].x, samples[i].y,
                                aidw_transformed(transform, samples[i].value)};
    return copy;
}

bool aidw_take_transformed(aidw_context *context, const aidw_model *model, aidw_model *transformed)
{
    const aidw_value_transform transform = (aidw_value_transform)model->options.transform;
    *transformed = *model;
    if (transform == AIDW_NO_TRANSFORM)
        return true;
    aidw_options *options = &transformed->options;
    options->transform = AIDW_NO_TRANSFORM;
    options->min_value = aidw_transformed(transform, AIDW_MAX(options->min_value, 0));
    options->max_value = aidw_transformed(transform, options->max_value);

    transformed->breaklines =
        transform_samples(context, transform, model->breaklines, model->breakline_vertices);
    transformed->line_samples =
        transform_samples(context, transform, model->line_samples, model->line_sample_count);
    const size_t width = aidw_row_width(options);
    transformed->rows = aidw_scratch(context, model->count, width * sizeof(double));
    for (size_t i = 0; transformed->rows && i < model->count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        double *row = transformed->rows + i * width;
        memcpy(row, aidw_model_row(model, i), width * sizeof *row);
        row[AIDW_VALUE_COLUMN] = aidw_transformed(transform, row[AIDW_VALUE_COLUMN]);
    }
    return transformed->rows != NULL;
}

void aidw_take_fitted_options(const aidw_model *transformed, aidw_model *model)
{
    aidw_options fitted = transformed->options;
    fitted.transform = model->options.transform;
    fitted.min_value = model->options.min_value;
    fitted.max_value = model->options.max_value;
    model->options = fitted;
}
