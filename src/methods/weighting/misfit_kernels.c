/*
 * The local misfit: the scatter of the nearest samples about a plane, whatever the model's options.
 */
#include "methods/weighting/regression.h"

static void start(aidw_workspace *work, const aidw_neighborhood *around)
{
    start_regression(work->index, around, AIDW_MISFIT_STIFFNESS, work->estimator_state);
}

static void add(aidw_workspace *work, aidw_neighborhood *around)
{
    vreal weights[SAMPLES_PER_PASS];
    for (uint32_t first = 0; first < around->count; first += SAMPLES_PER_PASS) {
        const aidw_run part = pass_from(around, first);
        for (uint32_t i = 0; i < part.count; i++)
            weights[i] = splat(1);
        add_to_regression(work, around, part, weights, false);
    }
}

static void finish(aidw_workspace *work, const aidw_neighborhood *around)
{
    const lane_regression *fit = work->estimator_state;
    const vreal variance = aidw_fit_trend(&fit->sums, fit->damping, AIDW_TREND_LINEAR).variance;
    if (work->rules->results & AIDW_MISFIT)
        store_lanes(work->batch.misfit + around->run.first, around->run.count,
                    square_root(larger(variance, splat(0))) / work->index->values.scale);
    store_imbalance(work, around, AIDW_TREND_LINEAR);
}

const aidw_local_kernels KERNEL_NAME(aidw_misfit_kernels) = {
    .state_bytes = regression_bytes, .start = start, .add = add, .finish = finish};
