/*
 * Kriging's results for a vector of targets, from one factorisation. It is compiled for both widths
 * of `real`, and in float32 it judges its own rounding.
 */
#include "methods/kriging/realisation.h"
#include "methods/kriging/rounding.h"
#include "methods/kriging/slope_error.h"

/* The next three are part of what a stored model means (docs/method.md), and cannot change. */

/*
 * An estimate may pass the samples' range by this share of it. One that goes further gives way to
 * that of a system with this much more nugget.
 */
#define MOST_OVERSHOOT 0.75
#define REGULARISING_NUGGET 0.01
/* The weights of the misfit fall to a quarter at this share of the neighbours' mean distance. */
#define MISFIT_WIDTH 0.9

/* Returns a row's element of `of_rows`, or `of_base` in the lanes whose base it is. */
INLINE vreal at_row(const increment_system *kriging, int row, const vreal *of_rows, vreal of_base)
{
    return choose((vbits)(kriging->base == (real)row), of_base, of_rows[row]);
}

/* Returns a lane's weight for a row. They add up to 1 in float8, whatever the width. */
static uint32_t list_weights(const increment_system *kriging, const lane_solution *solved, int lane,
                             uint32_t *samples, double *weights)
{
    uint32_t count = 0, base = 0;
    double others = 0;
    for (int i = 0; i < kriging->system.size; i++) {
        const neighbor_row *row = &kriging->neighbors.rows[i];
        base = (real)i == kriging->base[lane] ? count : base;
        samples[count] = (uint32_t)row->sample[lane];
        weights[count] = solved->weights[i][lane];
        others += weights[count];
        count += row->is_taken[lane] != 0;
    }
    weights[base] = 1 - others;
    return count;
}

/* Leaves the results that are sums over a target's weights. */
static void use_weights(const aidw_workspace *work, const increment_system *kriging,
                        const lane_solution *solved, int lane, uint32_t target)
{
    uint32_t samples[MOST_ROWS];
    double weights[MOST_ROWS];
    const uint32_t count = list_weights(kriging, solved, lane, samples, weights);
    if (work->job->results.shares) {
        const size_t stride = aidw_most_shares(work->index);
        aidw_sample_share *shares = work->job->results.shares + stride * work->batch.slot[target];
        AIDW_ASSERT(count <= stride);
        for (uint32_t i = 0; i < stride; i++)
            shares[i] = i < count ? (aidw_sample_share){samples[i], weights[i]}
                                  : (aidw_sample_share){AIDW_NO_SAMPLE, 0};
    }
    if (work->rules->results & AIDW_SLOPE_ERROR)
        aidw_find_slope_error(work, target, samples, weights, count);
    if (!(work->rules->results & AIDW_FIELD_ERROR))
        return;
    double lifts[MOST_ROWS];
    for (int i = 0, listed = 0; kriging->neighbors.are_lifted && i < kriging->system.size; i++)
        if (kriging->neighbors.rows[i].is_taken[lane])
            lifts[listed++] = kriging->neighbors.rows[i].position[LIFTED - 1][lane];
    work->batch.field_error[target] = -aidw_estimate_field(
        work, target, samples, weights, kriging->neighbors.are_lifted ? lifts : NULL, count);
}

/*
 * Returns the expected squared error of the weights in use, as a share of the total sill. The
 * added noise is not in the data, and so is taken out again.
 */
static vreal kriging_variance(const increment_system *kriging, const lane_solution *solved)
{
    vreal added = splat(0);
    for (int i = 0; i < kriging->system.size; i++)
        added += solved->weights[i] * solved->weights[i] * kriging->added_noise[i];
    added += solved->base_weight * solved->base_weight * kriging->base_added_noise;
    const vreal variance = kriging->own_variance - solved->explained - added;
    return keep((vbits)(variance > 0), variance);
}

/*
 * Returns the variance that the weights average away, for a root: in the square of the group's
 * unit. It is taken from the neighbours (Yamamoto, 2000), so it is 0 where they all are.
 */
static vreal smoothed_by_neighbors(const increment_system *kriging, const lane_solution *solved)
{
    vreal smoothed = solved->base_weight * solved->increment * solved->increment;
    for (int i = 0; i < kriging->system.size; i++) {
        const vreal difference = kriging->values[i] - solved->increment;
        smoothed += solved->weights[i] * difference * difference;
    }
    return smoothed;
}

/*
 * Returns the same for a logarithm, whose mean grows too fast with it for that: from the variogram,
 * as a share of the total sill. It is the variance less twice Lagrange's multiplier.
 */
static vreal smoothed_by_variogram(const increment_system *kriging, const lane_solution *solved,
                                   vreal variance)
{
    vreal multiplier = kriging->base_to_target + solved->base_weight * kriging->base_noise;
    for (int i = 0; i < kriging->system.size; i++)
        multiplier -= solved->weights[i] * kriging->to_base[i];
    return variance - 2 * multiplier;
}

/* No values within a range can vary by more than the bound here. */
static void store_smoothed(const aidw_workspace *work, const target_group *group, int first,
                           unsigned lanes, const increment_system *kriging,
                           const lane_solution *solved, vreal variance)
{
    const aidw_value_scale *values = &work->index->values;
    const bool is_log = work->index->options.transform == AIDW_LOG_TRANSFORM;
    const vreal found = is_log ? smoothed_by_variogram(kriging, solved, variance)
                               : smoothed_by_neighbors(kriging, solved);
    const double unit = group->unit / values->scale;
    const double half_range = 0.5 * values->high - 0.5 * values->low;
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        const double smoothed =
            is_log ? found[lane] * group->variogram.total : found[lane] * unit * unit;
        work->batch.smoothed[group->targets[first + lane]] =
            smoothed > 0 ? AIDW_MIN(smoothed, half_range * half_range) : 0;
    }
}

/*
 * Sets the diagonal of the inverse of the samples' own covariances, and returns the base's element.
 * With the base, the increments are a linear map of the samples, so that inverse is theirs plus a
 * term of rank one.
 */
static vreal find_sample_precisions(const increment_system *kriging, double nugget,
                                    vreal *precisions)
{
    const lane_system *system = &kriging->system;
    vreal *with_base = extra_row(system, BASE_ROW), *ones = extra_row(system, ONES_ROW);
    const vreal per_rest =
        1 / ((real)(1 - nugget) + kriging->base_noise - product_of(system, with_base, with_base));
    const vreal of_base = 1 - product_of(system, with_base, ones);
    const vreal base_precision = product_of(system, ones, ones) + of_base * of_base * per_rest;
    substitute_back(system, with_base, ones);
    find_precisions(system, precisions);
    for (int i = 0; i < system->size; i++)
        precisions[i] += with_base[i] * with_base[i] * per_rest;
    return base_precision;
}

/* An idle row may be too far away for float32, and counts as at the target. */
INLINE vreal distance_to(const increment_system *kriging, int row)
{
    return keep(kriging->neighbors.rows[row].is_taken, kriging->distances[row]);
}

/*
 * The mean square of the neighbours' own leave-one-out errors (Dubrule, 1983), each over its
 * variance as a share of the total sill. The nearer ones count for more.
 */
typedef struct local_misfit {
    vreal weights[MOST_ROWS], total_weight;
    vreal mean_square;
} local_misfit;

static void find_misfit(const increment_system *kriging, const lane_solution *solved, double nugget,
                        local_misfit *misfit)
{
    const int size = kriging->system.size;
    vreal precisions[MOST_ROWS], shares = splat(0), distances = shares, weights = shares,
                                 squares = shares;
    const vreal base_precision = find_sample_precisions(kriging, nugget, precisions);
    for (int i = 0; i < size; i++) {
        shares += kriging->shares[i];
        distances += kriging->shares[i] * distance_to(kriging, i);
    }
    const vreal per_width =
        shares / larger((real)MISFIT_WIDTH * distances, splat((real)AIDW_SAME_PLACE2));
    for (int i = 0; i < size; i++) {
        const vreal scaled = distance_to(kriging, i) * per_width,
                    falling = 1 / (1 + scaled * scaled),
                    weight = kriging->shares[i] * falling * falling;
        const vreal dual = at_row(kriging, i, solved->duals, solved->base_dual);
        misfit->weights[i] = weight;
        weights += weight;
        squares += weight * dual * dual / at_row(kriging, i, precisions, base_precision);
    }
    misfit->total_weight = weights;
    misfit->mean_square = squares / weights;
}

/*
 * Returns a bit for each lane whose misfit float32 has got within the tolerance. A margin goes as
 * the deviation times the root of the misfit, so that product is held to the error of an estimate.
 */
static unsigned accurate_misfits(const aidw_index *index, const target_group *group,
                                 const increment_system *kriging, const lane_solution *solved,
                                 const rounding_errors *errors, vreal variance,
                                 const local_misfit *misfit)
{
    const vreal of_squares = estimate_misfit_rounding(kriging, solved, errors, misfit->weights);
    const vreal allowed = 2 * (real)(group->allowed_error / index->extra_margin_gain) *
                          misfit->total_weight * square_root(misfit->mean_square);
    const unsigned is_exact = lanes_below(of_squares, splat(FLT_MIN));
    return (lanes_below(misfit->mean_square, splat(INFINITY)) &
            (is_exact | lanes_below(of_squares * square_root(variance), allowed))) |
           ~kriging->neighbors.takers;
}

static void store_misfits(const aidw_workspace *work, const target_group *group, int first,
                          unsigned lanes, vreal misfit)
{
    const double scale = work->index->values.scale / group->unit,
                 sill = group->variogram.total * scale * scale;
    store_at_targets(group, first, lanes, keep((vbits)(misfit > 0), misfit),
                     sill > 0 && sill < INFINITY ? 1 / sill : 0, work->batch.misfit);
}

/* The bounds on an estimate, in the unit of index/value_scale.h. */
typedef struct overshoot_limits {
    double low, high, room;
} overshoot_limits;

static overshoot_limits limits_of(const aidw_value_scale *values)
{
    const double room = values->high > values->low ? MOST_OVERSHOOT * values->range : 0;
    return (overshoot_limits){values->low * values->scale - values->offset - room,
                              values->high * values->scale - values->offset + room, room};
}

static double estimate_in(const target_group *group, const increment_system *kriging,
                          const lane_solution *solved, int lane)
{
    if (!(kriging->neighbors.takers >> lane & 1))
        return NAN;
    return kriging->base_value[lane] + solved->increment[lane] * group->unit;
}

/* Stores the estimates, and returns a bit for each that overshoots. */
static unsigned store_estimates(const aidw_workspace *work, const target_group *group, int first,
                                unsigned lanes, const increment_system *kriging,
                                const lane_solution *solved)
{
    const overshoot_limits limits = limits_of(&work->index->values);
    unsigned overshooting = 0;
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        const double estimate = estimate_in(group, kriging, solved, lane);
        work->batch.scaled_mean[group->targets[first + lane]] = estimate;
        overshooting |= (unsigned)!(limits.low < estimate && estimate < limits.high) << lane;
    }
    return limits.room > 0 ? overshooting & kriging->neighbors.takers : 0;
}

/*
 * Blends estimates that overshoot with regularised ones, whose systems replace the first. Samples
 * that a smooth variogram without a nugget cannot explain make huge weights, and spikes. The blend
 * is gradual, so the surface has no step.
 */
static void regularise(const aidw_workspace *work, const target_group *group, int first,
                       unsigned lanes, increment_system *kriging)
{
    const overshoot_limits limits = limits_of(&work->index->values);
    set_up(work, group, first, lanes, REGULARISING_NUGGET, kriging);
    const lane_solution solved = solve(kriging);
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        double *estimate = &work->batch.scaled_mean[group->targets[first + lane]];
        const double held = aidw_clamp(*estimate, limits.low, limits.high),
                     excess = fabs(*estimate - held) / limits.room;
        const double regularised =
            aidw_clamp(estimate_in(group, kriging, &solved, lane), limits.low, limits.high);
        *estimate = held + (excess < 1 ? excess : 1) * (regularised - held);
    }
}

/*
 * Returns a bit for each lane that float32 has got within the tolerance; one with NaN fails. The
 * error of a deviation is a share of itself, as a calibration may multiply it by any factor.
 */
static unsigned accurate_lanes(const aidw_workspace *work, const target_group *group,
                               const increment_system *kriging, const rounding_errors *errors,
                               vreal variance)
{
    const vreal allowed = splat((real)group->allowed_error);
    unsigned accurate = errors->lanes & lanes_below(errors->estimate, allowed);
    if (work->rules->results & AIDW_VARIANCE)
        accurate &=
            lanes_below(errors->variance, variance * (real)(2 * work->index->options.tolerance));
    return accurate | ~kriging->neighbors.takers;
}

static unsigned krige_lanes(const aidw_workspace *work, const target_group *group, int first,
                            unsigned lanes)
{
    const aidw_result_set wanted = work->rules->results;
    increment_system kriging;
    set_up(work, group, first, lanes, 0, &kriging);
    const lane_solution solved = solve(&kriging);
    const vreal variance =
        wanted & (AIDW_VARIANCE | AIDW_SMOOTHED) ? kriging_variance(&kriging, &solved) : splat(0);
    unsigned done = lanes;
    rounding_errors errors;
    if (AIDW_REAL_BITS == 32) {
        errors = estimate_rounding(&group->variogram, &kriging, &solved);
        done &= accurate_lanes(work, group, &kriging, &errors, variance);
    }
    if (done && (wanted & AIDW_MISFIT)) {
        local_misfit misfit;
        find_misfit(&kriging, &solved, group->variogram.nugget, &misfit);
        if (AIDW_REAL_BITS == 32)
            done &=
                accurate_misfits(work->index, group, &kriging, &solved, &errors, variance, &misfit);
        store_misfits(work, group, first, done, misfit.mean_square);
    }
    if (!done)
        return lanes;

    if (wanted & AIDW_VARIANCE)
        store_at_targets(group, first, done, variance, 1, work->batch.variance);
    if (wanted & AIDW_SMOOTHED)
        store_smoothed(work, group, first, done, &kriging, &solved, variance);
    if (work->job->results.shares || (wanted & (AIDW_SLOPE_ERROR | AIDW_FIELD_ERROR)))
        for (int lane = 0; lane < LANES; lane++)
            if (done >> lane & 1)
                use_weights(work, &kriging, &solved, lane, group->targets[first + lane]);
    const unsigned overshooting =
        wanted & AIDW_MEAN ? store_estimates(work, group, first, done, &kriging, &solved) : 0;
    if (AIDW_REAL_BITS == 32)
        return (lanes & ~done) | overshooting;
    if (overshooting)
        regularise(work, group, first, overshooting, &kriging);
    return 0;
}

const aidw_solver_kernels KERNEL_NAME(aidw_solver_kernels) = {scratch_bytes, cache_bytes,
                                                              start_cache, krige_lanes};
