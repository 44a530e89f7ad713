/* A candidate with the same weights as the one before it needs only its own last solve. */
#define AIDW_UNFUSED

#include "core/response.h"
#include "fit/comparison/candidates.h"
#include "simd/lane_number.h"

#include "core/trend.h"

#define ROOM (AIDW_LONGEST_LIST + WAYS)
/* Squared distances: for a sample on the test point, and for a place after the end of a list. */
#define TOUCHING2 1e-60
#define ABSENT2 1e60

typedef struct lane_lists {
    uint32_t depth;     /* as in the trials */
    vreal unit, counts; /* offsets are times `unit`, which brings the farthest near 1 */
    vreal u[ROOM], v[ROOM], distance2[ROOM], values[ROOM], masses[ROOM];
    vreal logs[ROOM]; /* of the smoothed squared distances, as shares of the nearest's */

    /* For the candidate at hand. */
    vreal share2, taken; /* the nearest's squared distance over the reach's, and the neighbours */
    aidw_trend_sums sums;
} lane_lists;

/* Loads a test point's list into a lane. */
static void gather(const aidw_neighbor_lists *lists, size_t test, int lane, lane_lists *lanes)
{
    const aidw_index *index = lists->index;
    const aidw_neighbor *list = lists->neighbors + test * lists->room;
    const uint32_t count = AIDW_MIN(lists->counts[test], lanes->depth),
                   own = lists->tests->positions[test];
    const double unit =
        aidw_unit_for(count > 0 ? AIDW_MAX(list[count - 1].distance2, AIDW_SAME_PLACE2) : 1);
    double point[3], axes[2][3];
    aidw_sample_point(index, own, point);
    aidw_tangent_axes(&index->space, point, axes);
    lanes->counts[lane] = count;
    lanes->unit[lane] = unit;
    for (uint32_t i = 0; i < lanes->depth + WAYS; i++) {
        const uint32_t sample = i < count ? list[i].sample : own;
        double step[3];
        aidw_sample_point(index, sample, step);
        EACH (axis, 3)
            step[axis] = (step[axis] - point[axis]) * unit;
        lanes->u[i][lane] = step[0] * axes[0][0] + step[1] * axes[0][1];
        lanes->v[i][lane] = step[0] * axes[1][0] + step[1] * axes[1][1] + step[2] * axes[1][2];
        lanes->distance2[i][lane] =
            i < count ? AIDW_MAX(list[i].distance2 * unit * unit, TOUCHING2) : ABSENT2;
        lanes->values[i][lane] = aidw_scaled_value(index, sample);
        lanes->masses[i][lane] = i < count ? aidw_sample_weight(index, sample) : 0;
    }
}

static void take_logarithms(double smoothing, lane_lists *lanes)
{
    const vreal scaled = smaller(smoothing * lanes->unit, splat(1e30)),
                smoothing2 = scaled * scaled;
    const vreal per_nearest2 = 1 / (lanes->distance2[0] + smoothing2);
    for (uint32_t i = 0; i < lanes->depth; i += WAYS) {
        EACH (way, WAYS)
            lanes->logs[i + way] = (lanes->distance2[i + way] + smoothing2) * per_nearest2;
        log2_each(WAYS, lanes->logs + i);
    }
}

/* Returns the squared distance at which each lane's taper ends. */
static vreal find_reach2(const aidw_options *options, const lane_lists *lanes)
{
    const vreal nearest2 = lanes->distance2[0],
                next2 = lanes->distance2[AIDW_MIN((uint32_t)options->max_points, lanes->depth)];
    const vreal radius = options->radius > 0 ? options->radius * lanes->unit : splat(INFINITY);
    /* Ties may not leave a test point with no neighbour. */
    return smaller(choose((vbits)(next2 > nearest2), next2, 2 * nearest2), radius * radius);
}

/* Returns each lane's adaptive power. */
static vreal find_powers(const aidw_index *index, const aidw_options *options,
                         const lane_lists *lanes)
{
    vreal powers, sum = splat(0);
    for (uint32_t i = 0; i < AIDW_MIN((uint32_t)options->k, lanes->depth); i++)
        sum += keep((vbits)((double)i < lanes->counts), square_root(lanes->distance2[i]));
    const vreal r_obs =
        sum / lanes->unit / larger(smaller(lanes->counts, splat(options->k)), splat(1));
    const double r_exp = aidw_index_spacing(index, index->count);
    for (int lane = 0; lane < LANES; lane++)
        powers[lane] = aidw_adaptive_power(r_obs[lane], r_exp, options);
    return powers;
}

/* Takes the regression's sums, in several loops that each have few enough to keep in registers. */
static void add_up(const aidw_index *index, const aidw_options *options, lane_lists *lanes)
{
    const uint32_t count = AIDW_MIN((uint32_t)options->max_points, lanes->depth);
    const vreal reach2 = find_reach2(options, lanes), per_reach2 = 1 / reach2,
                exponent = -0.5 * find_powers(index, options, lanes);
    vreal weights[ROOM];
    for (uint32_t i = 0; i < count; i += WAYS) {
        memcpy(weights + i, lanes->logs + i, WAYS * sizeof *weights);
        power_each(WAYS, weights + i, exponent);
    }
    lanes->share2 = smaller(lanes->distance2[0] * per_reach2, splat(1));
    lanes->taken = splat(0);
    aidw_trend_sums sums = {.dd = {0}};
    for (uint32_t i = 0; i < count; i++) {
        const vreal distance2 = smaller(lanes->distance2[i], reach2);
        weights[i] *= lanes->masses[i] * aidw_taper(distance2, reach2, per_reach2);
        lanes->taken += keep((vbits)(distance2 < smaller(reach2, splat(ABSENT2))), splat(1));
        aidw_add_squares(&sums, weights[i], distance2, splat(0));
    }
    for (uint32_t i = 0; i < count; i++)
        aidw_add_linear(&sums.linear, weights[i], lanes->u[i], lanes->v[i], lanes->values[i]);
    for (uint32_t i = 0; i < count; i++)
        aidw_add_quadratic(&sums.quadratic, weights[i], lanes->u[i], lanes->v[i], lanes->values[i]);
    lanes->sums = sums;
}

/* Solves for a candidate's trend or mean, and stores its predictions. */
static void write_values(const aidw_trials *trials, uint32_t candidate, const lane_lists *lanes,
                         size_t first, size_t count)
{
    const aidw_options *options = &trials->candidates[candidate];
    const aidw_test_points *tests = trials->lists->tests;
    const aidw_value_scale *scale = &trials->lists->index->values;
    const vreal damping = aidw_damping(options->stiffness, lanes->share2);
    const vreal scaled = options->trend
                             ? aidw_fit_trend(&lanes->sums, damping, options->trend).value
                             : lanes->sums.linear.z / lanes->sums.linear.w;
    const vreal values = (scaled + scale->offset) / scale->scale;
    const aidw_response response = aidw_response_of(options);
    for (size_t lane = 0; lane < count; lane++) {
        const bool has_enough = lanes->taken[lane] >= options->min_points;
        trials->predictions[(size_t)candidate * tests->count + first + lane] =
            aidw_response_inverse(
                &response, has_enough ? aidw_clamp(values[lane], scale->low, scale->high) : NAN,
                aidw_drift_at(options, aidw_numbers_at(aidw_test_attributes(tests), first + lane)),
                0);
    }
}

static bool has_same_weights(const aidw_options *a, const aidw_options *b)
{
    bool same = a->max_points == b->max_points && a->k == b->k && a->r_min == b->r_min &&
                a->r_max == b->r_max;
    EACH (level, AIDW_POWER_LEVELS)
        same &= a->alphas[level] == b->alphas[level];
    return same;
}

static void predict_candidates(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const aidw_trials *trials = state;
    const aidw_options *candidates = trials->candidates;
    lane_lists lanes;
    lanes.depth = trials->depth;
    for (size_t first = begin; first < end; first += LANES) {
        for (int lane = 0; lane < LANES; lane++)
            gather(trials->lists, AIDW_MIN(first + lane, end - 1), lane, &lanes);
        take_logarithms(candidates->smoothing, &lanes);
        for (uint32_t i = 0; i < trials->count; i++) {
            if (i == 0 || !has_same_weights(&candidates[i], &candidates[i - 1]))
                add_up(trials->lists->index, &candidates[i], &lanes);
            write_values(trials, i, &lanes, first, AIDW_MIN(end - first, LANES));
        }
    }
}

const aidw_candidate_kernels KERNEL_NAME(aidw_candidate_kernels) = {predict_candidates};
