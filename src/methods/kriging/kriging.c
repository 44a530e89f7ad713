#include "methods/kriging/kriging.h"

#include "core/variogram.h"
#include "cpu/search/spacing.h"
#include "methods/kriging/fitter.h"
#include "methods/kriging/options.h"
#include "methods/kriging/realisation.h"

/* A system of 40 neighbours, as a rough number of pairs. It only sizes the batches. */
#define PAIRS_PER_SYSTEM 6000

/* Targets. Fewer would save only milliseconds, and so keep all their digits. */
#define FEWEST_FOR_FLOAT32 4096
/* Below this, most systems would have to be solved again in float8. */
#define TIGHTEST_FLOAT32_TOLERANCE 4e-6
/* From 1, for a range and for the values' range in deviations. Their squares then have room. */
#define MOST_OCTAVES 24

AIDW_DECLARE_LOCAL_KERNELS(aidw_kriging_kernels)

/* Only a search by rank tests the radius apart from its metric, as one on the ground needs. */
static bool add_ranks(aidw_context *context, aidw_index *index)
{
    const bool is_multiscale = index->options.neighbors == AIDW_MULTISCALE_NEIGHBORS &&
                               (uint32_t)index->options.max_points < index->count;
    if (is_multiscale)
        return aidw_ranks_build(context, index);
    return !aidw_has_ground_radius(&index->options) || aidw_ranks_build_even(context, index);
}

/*
 * A margin is usually within 3 times the deviation times the root of the misfit. Returns the factor
 * by which a calibration exceeds that, as it may if the variogram does not suit the samples, or 1.
 */
static double find_extra_margin_gain(const aidw_index *index)
{
    const aidw_scaled_margin *margin = &index->scaled_margin;
    const double usual =
        3 * sqrt(margin->scale.misfit_unit * aidw_variogram_of(&index->options).total);
    double gain = 1;
    for (int knot = 0; margin->level > 0 && knot < AIDW_KNOTS; knot++)
        gain = fmax(gain, margin->multiples[knot] * exp(margin->scale.log_sizes[knot]) / usual);
    return gain;
}

static bool extend_index(aidw_context *context, aidw_index *index)
{
    index->extra_margin_gain = find_extra_margin_gain(index);
    return add_ranks(context, index) &&
           (index->output != AIDW_OUTPUT_REALISATION || aidw_find_field_at_samples(context, index));
}

static void estimate_batch(aidw_workspace *work)
{
    aidw_estimate_from_neighbors(work);
    if ((work->rules->results & AIDW_FIELD_ERROR) && !aidw_should_stop(work->worker))
        aidw_add_field_at_targets(work);
}

/* Whether the numbers of a system stay far from float32's overflow and underflow. */
static bool suits_float32(const aidw_index *index)
{
    const aidw_variogram variogram = aidw_variogram_of(&index->options);
    for (int i = 0; i < variogram.structures; i++)
        if (variogram.sills[i] > 0 && fabs(log2(variogram.per_ranges[i])) > MOST_OCTAVES)
            return false;
    const double range = index->values.high - index->values.low;
    return fabs(log2(range / sqrt(variogram.total))) <= MOST_OCTAVES;
}

/*
 * Each target then tries float32 first. Validation never does: fits choose between its errors,
 * which may be far below the tolerance. Nor does a realisation, which divides the error of its
 * field by the deviation.
 */
static bool may_use_float32(const aidw_index *index, const aidw_job *job, aidw_result_set results)
{
    return (job->count >= FEWEST_FOR_FLOAT32 || job->is_averaged) &&
           index->options.tolerance >= TIGHTEST_FLOAT32_TOLERANCE && job->kind != AIDW_LEFT_OUT &&
           !(results & AIDW_FIELD_ERROR) && suits_float32(index);
}

static void choose_search(const aidw_index *index, aidw_rules *rules)
{
    aidw_search_spec *search = &rules->search;
    rules->limited = true;
    search->k = 1;
    search->needs_r_obs = false;
    if (index->ranks && (search->max_points > 0 || aidw_has_ground_radius(&index->options))) {
        search->metric = AIDW_BY_RANK;
        search->limit2 = INFINITY;
        search->reach2 = AIDW_ENDLESS_REACH2;
    }
}

static const aidw_estimator ordinary_kriging = {
    .gives = AIDW_MEAN | AIDW_VARIANCE | AIDW_MISFIT | AIDW_IMBALANCE | AIDW_SMOOTHED |
             AIDW_NEIGHBORS | AIDW_FIELD_ERROR | AIDW_SLOPE_ERROR,
    .choose_search = choose_search,
    .may_use_float32 = may_use_float32,
    .estimate_batch = estimate_batch,
    .kernels_for = aidw_kriging_kernels_for,
    .extra_pairs = PAIRS_PER_SYSTEM,
};

/* A search by rank may miss some of the nearest samples, so their distances take another search. */
const aidw_method aidw_kriging_method = {
    .name = "kriging",
    .bit = AIDW_FOR_KRIGING,
    .imply_options = aidw_imply_kriging_options,
    .refuse_option = aidw_refuse_weighting_option,
    .check_options = aidw_check_kriging_options,
    .check_fitted = aidw_check_variogram_is_fitted,
    .listed_options = AIDW_KEY_BIT(AIDW_KEY_TAPER) | AIDW_KEY_BIT(AIDW_KEY_NEIGHBORS),
    .extend_index = extend_index,
    .estimators = {&ordinary_kriging, &aidw_spacing_estimator},
    .range_rule = AIDW_MAY_LEAVE_RANGE,
    .blend_width = 0.02,
    .filters_noise = true,
    .device_lacks = "system of equations",
    .fitter = &aidw_kriging_fitter,
};
