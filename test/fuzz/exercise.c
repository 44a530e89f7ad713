#include "fuzz.h"

#include "core/memory.h"
#include "cpu/evaluate.h"

void exercise_model(const aidw_model *model)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    aidw_index index;
    require(aidw_index_build(&context, model, &index));

    const aidw_sample *first = (const aidw_sample *)model->rows;
    const double xy[] = {first->x, first->y, 0.5 * first->x, 0.25, 0, 0, 170, -80};
    const double z = 3, gap = 40;
    double *values = calloc(model->count + AIDW_LENGTH(xy), sizeof *values);
    for (int variant = 0; variant < (model->count > 1 ? 5 : 2); variant++) {
        aidw_job job = {.kind = variant < 2 ? AIDW_POINTS : AIDW_LEFT_OUT,
                        .count = variant < 2 ? AIDW_LENGTH(xy) / 2 : index.count,
                        .xy = variant < 2 ? xy : NULL,
                        .z = {&z, 0},
                        .gaps = {variant == 4 ? &gap : NULL, 0},
                        .results = {.value = values},
                        .summation = variant % 2 ? AIDW_SUM_TREE : AIDW_SUM_DIRECT};
        aidw_report report = {0};
        require(aidw_cpu_evaluate(&context, &index, aidw_available_isa(0), &job, &report));
        const aidw_options *options = &model->options;
        const bool may_be_null =
            options->radius > 0 || options->min_points > 1 || index.barriers || variant == 4;
        /* Kriging may pass the samples' range by most of its width. */
        const double room = aidw_method_of(options)->range_rule == AIDW_MAY_LEAVE_RANGE
                                ? index.values.high - index.values.low
                                : 0;
        double low = aidw_clamp(index.values.low - room + options->z_slope * z, options->min_value,
                                options->max_value);
        double high = aidw_clamp(index.values.high + room + options->z_slope * z,
                                 options->min_value, options->max_value);
        if (model->output != AIDW_OUTPUT_VALUE) {
            low = 0;
            high = 1e308;
        }
        for (uint32_t i = 0; i < job.count; i++)
            require(isnan(values[i]) ? may_be_null : values[i] >= low && values[i] <= high);
    }
    free(values);
    aidw_index_free(&index);
    aidw_arena_free(&context.scratch);
}
