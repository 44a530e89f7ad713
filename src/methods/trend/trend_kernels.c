/* A plane or a quadratic surface through a neighbourhood, with inverse distance weights. */
#include "methods/weighting/regression.h"

static void start(aidw_workspace *work, const aidw_neighborhood *around)
{
    lane_regression *fit = work->estimator_state;
    start_regression(work->index, around, work->index->options.stiffness, fit);
    start_powers(work, around, &fit->weighting);
}

static void add(aidw_workspace *work, aidw_neighborhood *around)
{
    const lane_regression *fit = work->estimator_state;
    vreal weights[SAMPLES_PER_PASS];
    for (uint32_t first = 0; first < around->count; first += SAMPLES_PER_PASS) {
        const aidw_run part = pass_from(around, first);
        weigh_by_distance(work->index, &fit->weighting, around, part, weights);
        add_to_regression(work, around, part, weights,
                          work->index->options.trend == AIDW_TREND_QUADRATIC);
    }
}

static void finish(aidw_workspace *work, const aidw_neighborhood *around)
{
    const lane_regression *fit = work->estimator_state;
    const aidw_fit solved = aidw_fit_trend(&fit->sums, fit->damping, work->index->options.trend);

    store_lanes(work->batch.scaled_mean + around->run.first, around->run.count, solved.value);
    store_imbalance(work, around, work->index->options.trend);
}

const aidw_local_kernels KERNEL_NAME(aidw_trend_kernels) = {
    .state_bytes = regression_bytes, .start = start, .add = add, .finish = finish};
