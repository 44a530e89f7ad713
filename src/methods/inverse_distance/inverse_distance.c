#include "methods/inverse_distance/inverse_distance.h"

#include "methods/inverse_distance/all_samples.h"
#include "methods/weighting/weighting.h"
#include "plan/results.h"

AIDW_DECLARE_LOCAL_KERNELS(aidw_mean_kernels)

static void estimate_batch(aidw_workspace *work)
{
    if (work->rules->limited)
        aidw_estimate_from_neighbors(work);
    else
        aidw_estimate_from_all(work);
    if (work->rules->results & AIDW_MEAN)
        aidw_divide_sums(&work->batch);
}

static const aidw_estimator weighted_mean = {
    .gives = AIDW_MEAN | AIDW_POWER | AIDW_SPACING | AIDW_NEAREST | AIDW_NEIGHBORS,
    .estimate_batch = estimate_batch,
    .kernels_for = aidw_mean_kernels_for,
    .device_kernel = AIDW_DEVICE_MEAN,
};

const aidw_method aidw_inverse_distance_method = {
    .name = "inverse distance weighting",
    .bit = AIDW_FOR_INVERSE_DISTANCE,
    .refuse_option = aidw_refuse_variogram_option,
    .estimators = {&weighted_mean, &aidw_plane_misfit_and_imbalance},
    .range_rule = AIDW_STAYS_IN_RANGE,
    .blend_width = 0.35, /* as its mean is flat at a line anyway, and does not reach it */
    .fitter = &aidw_weighting_fitter,
};
