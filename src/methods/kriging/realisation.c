#include "methods/kriging/realisation.h"

#include "core/memory.h"
#include "core/variogram.h"
#include "cpu/covariance/wave_kernels.h"

#define SAMPLES_PER_RUN 512 /* which take about a millisecond */

static void find_field(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const aidw_index *index = state;
    const aidw_sample_arrays *samples = &index->samples;
    const double nugget = aidw_variogram_of(&index->options).nugget;
    for (size_t i = begin; i < end; i++) {
        const double variance =
            nugget / aidw_weight_in_units(index, (uint32_t)i) + AIDW_LEAST_NUGGET;
        samples->field[i] =
            sqrt(variance) * aidw_noise_of_sample(&index->draw, index->tree.order[i]);
    }
    double *position[3] = {NULL, NULL, NULL};
    for (int axis = 0; axis < index->space.dimensions; axis++)
        position[axis] = samples->position[axis] + begin;
    aidw_wave_kernels_for(aidw_available_isa(0))
        ->add_waves(index->waves, index->wave_count, position, (uint32_t)(end - begin),
                    samples->field + begin);
}

bool aidw_find_field_at_samples(aidw_context *context, aidw_index *index)
{
    index->samples.field = aidw_allocate(context, &index->arena, index->count, sizeof(double));
    return index->samples.field &&
           aidw_parallel_for(context, index->count, SAMPLES_PER_RUN, find_field, index);
}

void aidw_add_field_at_targets(const aidw_workspace *work)
{
    const aidw_batch *batch = &work->batch;
    aidw_wave_kernels_for(work->isa)->add_waves(work->index->waves, work->index->wave_count,
                                                batch->position, batch->count, batch->field_error);
}
