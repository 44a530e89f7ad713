#include "fuzz.h"

#include "core/memory.h"
#include "cpu/evaluate.h"

void exercise_model(const aidw_model *model)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    aidw_index index;
    require(aidw_index_build(&context, model, &model->options, &index));

    const aidw_sample *first = aidw_model_samples(model);
    const double xy[] = {first->x, first->y, 0.5 * first->x, 0.25, 0, 0, 170, -80};
    double *values = calloc(model->count + AIDW_LENGTH(xy), sizeof *values);
    for (int variant = 0; variant < (model->count > 1 ? 4 : 2); variant++) {
        aidw_job job = {.kind = variant < 2 ? AIDW_POINTS : AIDW_LEFT_OUT,
                        .count = variant < 2 ? AIDW_LENGTH(xy) / 2 : index.count,
                        .xy = xy,
                        .results = {.value = values},
                        .method = variant % 2 ? AIDW_METHOD_TREE : AIDW_METHOD_DIRECT};
        aidw_report report = {0};
        require(aidw_cpu_evaluate(&context, &index, aidw_available_isa(0), &job, &report));
        bool may_be_null = model->options.radius > 0 || model->options.min_points > 1;
        for (uint32_t i = 0; i < job.count; i++)
            require(isnan(values[i])
                        ? may_be_null
                        : values[i] >= index.value_low && values[i] <= index.value_high);
    }
    free(values);
    aidw_index_free(&index);
    aidw_arena_free(&context.scratch);
}
