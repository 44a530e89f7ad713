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

/* The waves have three dimensions, so a lift goes upwards. Only with z=distance is that inexact. */
static void find_upwards(const aidw_workspace *work, uint32_t target, double up[3])
{
    double point[3], axes[2][3];
    aidw_batch_point(&work->batch, target, point);
    aidw_tangent_axes(&work->index->space, point, axes);
    for (int i = 0; i < 3; i++)
        up[i] = axes[0][(i + 1) % 3] * axes[1][(i + 2) % 3] -
                axes[0][(i + 2) % 3] * axes[1][(i + 1) % 3];
}

double aidw_estimate_field(const aidw_workspace *work, uint32_t target, const uint32_t *samples,
                           const double *weights, const double *lifts, uint32_t count)
{
    const aidw_index *index = work->index;
    double estimate = 0;
    for (uint32_t i = 0; i < count; i++)
        estimate += weights[i] * index->samples.field[samples[i]];
    if (!lifts)
        return estimate;

    /* Each lifted neighbour gains the waves at its new place, and loses those at its own. */
    enum { ROOM = 2 * AIDW_MAX_KRIGING_POINTS };
    double up[3], places[3][ROOM], factors[ROOM], waves[ROOM];
    find_upwards(work, target, up);
    uint32_t place_count = 0;
    for (uint32_t i = 0; i < count; i++)
        for (int is_lifted = 0; lifts[i] > 0 && is_lifted < 2; is_lifted++) {
            double point[3];
            aidw_sample_point(index, samples[i], point);
            for (int axis = 0; axis < 3; axis++)
                places[axis][place_count] = point[axis] + is_lifted * lifts[i] * up[axis];
            waves[place_count] = 0;
            factors[place_count++] = is_lifted ? weights[i] : -weights[i];
        }
    aidw_wave_kernels_for(work->isa)->add_waves(index->waves, index->wave_count,
                                                (double *[]){places[0], places[1], places[2]},
                                                place_count, waves);
    for (uint32_t i = 0; i < place_count; i++)
        estimate += factors[i] * waves[i];
    return estimate;
}

void aidw_add_field_at_targets(const aidw_workspace *work)
{
    const aidw_batch *batch = &work->batch;
    aidw_wave_kernels_for(work->isa)->add_waves(work->index->waves, work->index->wave_count,
                                                batch->position, batch->count, batch->field_error);
}
