#include "methods/trend/trend.h"

#include "methods/weighting/weighting.h"

AIDW_DECLARE_LOCAL_KERNELS(aidw_trend_kernels)

static void imply_options(aidw_options *options)
{
    if (!aidw_option_given(options, AIDW_KEY_TAPER))
        options->taper = true;
    if (!aidw_option_given(options, AIDW_KEY_MAX_POINTS))
        options->max_points = AIDW_DEFAULT_NEIGHBORHOOD;
}

static bool check_options(const aidw_options *options, aidw_error *error)
{
    if (options->max_points < 1 || options->max_points > AIDW_MAX_TREND_POINTS)
        return aidw_fail(error, AIDW_INVALID,
                         "with a trend, option \"max_points\" must be from 1 to %d, not %d",
                         AIDW_MAX_TREND_POINTS, options->max_points);
    return true;
}

/* A regression needs its samples listed, even where max_points leaves none out. */
static void choose_search(const aidw_index *index, aidw_rules *rules)
{
    rules->limited = true;
}

static const aidw_estimator local_regression = {
    .gives = AIDW_MEAN | AIDW_POWER | AIDW_SPACING | AIDW_NEAREST | AIDW_NEIGHBORS | AIDW_IMBALANCE,
    .choose_search = choose_search,
    .estimate_batch = aidw_estimate_from_neighbors,
    .kernels_for = aidw_trend_kernels_for,
    .device_kernel = AIDW_DEVICE_TREND,
};

const aidw_method aidw_trend_method = {
    .name = "a trend",
    .bit = AIDW_FOR_TREND,
    .imply_options = imply_options,
    .refuse_option = aidw_refuse_variogram_option,
    .check_options = check_options,
    .listed_options = AIDW_KEY_BIT(AIDW_KEY_TAPER) | AIDW_KEY_BIT(AIDW_KEY_STIFFNESS),
    .estimators = {&local_regression, &aidw_plane_misfit},
    .range_rule = AIDW_HELD_IN_RANGE,
    .blend_width = 0.04,
    .fitter = &aidw_weighting_fitter,
};
