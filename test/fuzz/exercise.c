#include "fuzz.h"

#include <float.h>

#include "core/memory.h"
#include "cpu/evaluate.h"

static void find_bounds(const aidw_index *index, double drift, double *low, double *high)
{
    const aidw_options *options = &index->options;
    *low = 0;
    *high = index->output == AIDW_OUTPUT_PROBABILITY ? 1 : 1e308;
    if (index->output == AIDW_OUTPUT_MARGIN || index->output == AIDW_OUTPUT_VARIANCE ||
        index->output == AIDW_OUTPUT_PROBABILITY)
        return;
    if (index->output != AIDW_OUTPUT_VALUE || options->transform != AIDW_NO_TRANSFORM) {
        *low = options->transform != AIDW_NO_TRANSFORM ? 0 : -DBL_MAX;
        *high = DBL_MAX;
    } else {
        /* Kriging may pass the samples' range by most of its width. */
        const bool may_leave = aidw_method_of(options)->range_rule == AIDW_MAY_LEAVE_RANGE;
        const double room = may_leave ? index->values.high - index->values.low : 0;
        *low = index->values.low - room + drift;
        *high = index->values.high + room + drift;
    }
    *low = aidw_clamp(*low, options->min_value, options->max_value);
    *high = aidw_clamp(*high, options->min_value, options->max_value);
}

void exercise_model(const aidw_model *model)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    aidw_index index;
    const bool is_indexed = aidw_index_build(&context, model, &index);
    require(is_indexed || (model->barrier_vertices > 0 && context.error.status == AIDW_LIMIT));

    const aidw_sample *first = (const aidw_sample *)model->rows;
    const double xy[] = {first->x, first->y, 0.5 * first->x, 0.25, 0, 0, 170, -80};
    const double attributes[AIDW_MOST_ATTRIBUTES] = {3, -1, 0.5}, gap = 40;
    double *values = calloc(model->count + AIDW_LENGTH(xy), sizeof *values);
    for (int variant = 0; is_indexed && variant < (model->count > 1 ? 5 : 2); variant++) {
        aidw_job job = {.kind = variant < 2 ? AIDW_POINTS : AIDW_LEFT_OUT,
                        .count = variant < 2 ? AIDW_LENGTH(xy) / 2 : index.row_count,
                        .xy = variant < 2 ? xy : NULL,
                        .attributes = {attributes, 0},
                        .gaps = {variant == 4 ? &gap : NULL, 0},
                        .results = {.value = values},
                        .summation = variant % 2 ? AIDW_SUM_TREE : AIDW_SUM_DIRECT};
        aidw_report report = {0};
        require(aidw_cpu_evaluate(&context, &index, aidw_available_isa(0), &job, &report));
        const aidw_options *options = &model->options;
        const bool may_be_null =
            options->radius > 0 || options->min_points > 1 || index.barriers || variant == 4;
        double low, high;
        find_bounds(&index, aidw_drift_at(options, attributes), &low, &high);
        for (uint32_t i = 0; i < job.count; i++)
            require(isnan(values[i]) ? may_be_null
                                     : index.breaklines || (values[i] >= low && values[i] <= high));
    }
    free(values);
    aidw_index_free(&index);
    aidw_arena_free(&context.scratch);
}
