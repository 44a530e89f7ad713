/* The inverse distance weighted mean of a neighbourhood (Shepard, 1968). */
#include "methods/weighting/weights.h"

typedef struct mean_state {
    lane_weighting weighting;
    vreal weight, weighted;
} mean_state;

static size_t state_bytes(const aidw_rules *rules)
{
    return sizeof(mean_state);
}

static void start(aidw_workspace *work, const aidw_neighborhood *around)
{
    mean_state *mean = work->estimator_state;
    start_taper(around, &mean->weighting);
    start_powers(work, around, &mean->weighting);
    mean->weight = mean->weighted = splat(0);
}

/* Samples go in one by one, so that the bits do not depend on how they are split into lists. */
static void add(aidw_workspace *work, aidw_neighborhood *around)
{
    mean_state *mean = work->estimator_state;
    vreal weight = mean->weight, weighted = mean->weighted, weights[SAMPLES_PER_PASS];
    for (uint32_t first = 0; first < around->count; first += SAMPLES_PER_PASS) {
        const aidw_run part = pass_from(around, first);
        weigh_by_distance(work->index, &mean->weighting, around, part, weights);
        weigh_by_taper(work, &mean->weighting, around, part, weights);
        for (uint32_t i = 0; i < part.count; i++) {
            weight += weights[i];
            weighted = multiply_add(
                weights[i], splat(aidw_scaled_value(work->index, around->samples[first + i])),
                weighted);
        }
    }
    mean->weight = weight;
    mean->weighted = weighted;
}

static void finish(aidw_workspace *work, const aidw_neighborhood *around)
{
    const mean_state *mean = work->estimator_state;
    store_lanes(work->batch.weight + around->run.first, around->run.count, mean->weight);
    store_lanes(work->batch.weighted + around->run.first, around->run.count, mean->weighted);
}

const aidw_local_kernels KERNEL_NAME(aidw_mean_kernels) = {
    .state_bytes = state_bytes, .start = start, .add = add, .finish = finish};
