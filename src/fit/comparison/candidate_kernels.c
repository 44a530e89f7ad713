/*
 * Each stage is redone only where a candidate differs from the one before it: the distances for
 * another anisotropy, the sums for other weights, and for another stiffness the last solve alone.
 */
#define AIDW_UNFUSED

#include "core/response.h"
#include "cpu/search/selection.h"
#include "fit/comparison/candidates.h"
#include "simd/lane_number.h"

#include "core/trend.h"

#define ROOM (AIDW_LONGEST_LIST + WAYS)
/*
 * In the unit of the offsets: for a sample on the test point, and for a place after a lane's last.
 */
#define TOUCHING2 1e-60
#define ABSENT2 1e60
/*
 * A neighbourhood with another anisotropy is looked for among this many times its size, for each
 * unit of the ratio.
 */
#define SPARE_FOR_ANISOTROPY 1.25

typedef struct lane_offsets {
    vreal u[ROOM], v[ROOM], distance2[ROOM];
} lane_offsets;

typedef struct lane_lists {
    vreal unit, counts; /* offsets are times `unit`, which brings the farthest near 1 */
    lane_offsets listed, transformed;
    vreal values[ROOM], masses[ROOM];

    /* For the candidate at hand. */
    const lane_offsets *offsets;
    uint32_t depth, logged, rooted; /* how many are looked at, and are in `logs` and `roots` */
    vreal nearest2, logs[ROOM], roots[ROOM], weights[ROOM];
    vreal share2, taken; /* the nearest's squared distance over the reach's, and the neighbours */
    aidw_trend_sums sums;
} lane_lists;

static bool has_same_metric(const aidw_options *a, const aidw_options *b)
{
    return a->anisotropy == b->anisotropy && (a->anisotropy == 1 || a->angle == b->angle);
}

/* Sets the matrix that takes offsets in the index's space to those in a candidate's. */
static void find_metric_change(const aidw_index *index, const aidw_options *options,
                               double change[2][2])
{
    const aidw_space to = aidw_make_space(&(aidw_model){.options = *options}, index->space.origin);
    const double plain[2][2] = {{1, 0}, {0, 1}};
    const double *own[] = {index->space.stretched ? index->space.across : plain[0],
                           index->space.stretched ? index->space.along : plain[1]};
    const double *rows[] = {to.across, to.along}, stretches[] = {index->options.anisotropy, 1};
    EACH (row, 2)
        EACH (column, 2)
            change[row][column] = (rows[row][0] * own[column][0] + rows[row][1] * own[column][1]) /
                                  (stretches[column] * stretches[column]);
}

/* Returns how many listed samples a candidate may need, with the first that it leaves out. */
static uint32_t depth_for(const aidw_neighbor_lists *lists, const aidw_options *options)
{
    double depth = AIDW_MAX(options->max_points + 1, options->k);
    if (!has_same_metric(options, &lists->index->options)) {
        double change[2][2];
        find_metric_change(lists->index, options, change);
        const double stretch = (change[0][0] * change[0][0] + change[0][1] * change[0][1] +
                                change[1][0] * change[1][0] + change[1][1] * change[1][1]) /
                               (2 * options->anisotropy / lists->index->options.anisotropy);
        depth *= SPARE_FOR_ANISOTROPY * (stretch + sqrt(AIDW_MAX(stretch * stretch - 1, 0)));
    }
    return (uint32_t)AIDW_MIN(depth, lists->room);
}

/* Loads the offsets, values and weights of a list in each lane. */
INLINE void gather(int dimensions, const aidw_index *index,
                   const aidw_neighbor_list *const lists[LANES], lane_lists *lanes)
{
    const aidw_sample_arrays samples = index->samples;
    double point[3][LANES], axes[2][3][LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const aidw_neighbor_list *list = lists[lane];
        const uint32_t count = AIDW_MIN(list->count, lanes->depth);
        lanes->counts[lane] = count;
        lanes->unit[lane] = aidw_unit_for(
            count > 0 ? AIDW_MAX(aidw_listed_distance2(index, list, count - 1), AIDW_SAME_PLACE2)
                      : 1);
        EACH (axis, 3) {
            point[axis][lane] = list->point[axis];
            EACH (direction, 2)
                axes[direction][axis][lane] = list->axes[direction][axis];
        }
    }
    const vreal unit = lanes->unit, counts = lanes->counts;
    for (uint32_t i = 0; i < lanes->depth + WAYS; i++) {
        double positions[3][LANES], values[LANES], masses[LANES], detours2[LANES];
        EACH (lane, LANES) {
            const uint32_t sample = i < lists[lane]->count ? lists[lane]->samples[i] : 0;
            EACH (axis, dimensions)
                positions[axis][lane] = samples.position[axis][sample];
            values[lane] = samples.value[sample];
            detours2[lane] =
                lists[lane]->detours2 && i < lists[lane]->count ? lists[lane]->detours2[i] : 0;
            masses[lane] = samples.weight ? samples.weight[sample] : 1;
        }
        const vbits is_present = (vbits)((double)i < counts);
        vreal steps[3];
        EACH (axis, dimensions)
            steps[axis] = keep(is_present, (load(positions[axis]) - load(point[axis])) * unit);
        vreal level[2] = {steps[0], steps[1]};
        for (int way = 0; dimensions == 3 && way < 2; way++)
            level[way] = steps[0] * load(axes[way][0]) + steps[1] * load(axes[way][1]) +
                         steps[2] * load(axes[way][2]);
        lanes->listed.u[i] = level[0];
        lanes->listed.v[i] = level[1];
        lanes->listed.distance2[i] = choose(
            is_present,
            larger(length2(dimensions, steps) + load(detours2) * unit * unit, splat(TOUCHING2)),
            splat(ABSENT2));
        lanes->values[i] = load(values) * index->values.scale - index->values.offset;
        lanes->masses[i] = keep(is_present, load(masses));
    }
}

/* Sets the offsets and distances for a candidate's anisotropy. */
static void take_metric(const aidw_neighbor_lists *lists, const aidw_options *options,
                        lane_lists *lanes)
{
    lanes->offsets = &lanes->listed;
    lanes->nearest2 = lanes->listed.distance2[0];
    lanes->logged = lanes->rooted = 0;
    if (has_same_metric(options, &lists->index->options))
        return;
    double change[2][2];
    find_metric_change(lists->index, options, change);
    const lane_offsets *from = &lanes->listed;
    lane_offsets *to = &lanes->transformed;
    vreal nearest2 = splat(ABSENT2);
    for (uint32_t i = 0; i < lanes->depth + WAYS; i++) {
        const vreal u = to->u[i] = change[0][0] * from->u[i] + change[0][1] * from->v[i],
                    v = to->v[i] = change[1][0] * from->u[i] + change[1][1] * from->v[i];
        const vreal rise2 =
            from->distance2[i] - (from->u[i] * from->u[i] + from->v[i] * from->v[i]);
        to->distance2[i] = larger(u * u + v * v + rise2, splat(TOUCHING2));
        nearest2 = smaller(nearest2, to->distance2[i]);
    }
    lanes->offsets = to;
    lanes->nearest2 = nearest2;
}

/* Returns the squared distance at which each lane's taper ends. */
static vreal find_reach2(const aidw_options *options, const lane_lists *lanes)
{
    const uint32_t most = (uint32_t)options->max_points;
    const vreal *distance2 = lanes->offsets->distance2;
    vreal selected[2] = {splat(0), most < lanes->depth ? distance2[most] : splat(ABSENT2)};
    if (lanes->offsets == &lanes->transformed && most < lanes->depth) {
        const vreal high =
            lanes->listed.distance2[most] * (options->anisotropy * options->anisotropy);
        select_rank(distance2, lanes->depth, most, splat(0), high,
                    count_within(distance2, lanes->depth, high), selected);
    }
    /* Ties may not leave a test point with no neighbour. */
    const vreal next2 =
        choose((vbits)(selected[1] > lanes->nearest2), selected[1], 2 * lanes->nearest2);
    const vreal radius = options->radius > 0 ? options->radius * lanes->unit : splat(INFINITY);
    return smaller(smaller(next2, radius * radius), splat(ABSENT2));
}

/* Returns each lane's adaptive power. */
static vreal find_powers(const aidw_index *index, const aidw_options *options,
                         const lane_lists *lanes)
{
    vreal powers = splat(options->alphas[0]), sum = splat(0);
    bool adapts = false;
    EACH (level, AIDW_POWER_LEVELS)
        adapts |= options->alphas[level] != options->alphas[0];
    for (uint32_t i = 0; adapts && i < AIDW_MIN((uint32_t)options->k, lanes->depth); i++)
        sum += keep((vbits)((double)i < lanes->counts), square_root(lanes->offsets->distance2[i]));
    const double r_exp = adapts ? aidw_index_spacing(index, index->count) *
                                      sqrt(options->anisotropy / index->options.anisotropy)
                                : 0;
    for (int lane = 0; adapts && lane < LANES; lane++)
        powers[lane] = aidw_adaptive_power(sum[lane] / lanes->unit[lane] /
                                               aidw_clamp(lanes->counts[lane], 1, options->k),
                                           r_exp, options);
    return powers;
}

/* Extends the roots or the logarithms of the squared distances, as shares of the nearest's. */
static void prepare_bases(const aidw_options *options, bool as_roots, uint32_t count,
                          lane_lists *lanes)
{
    const vreal smoothing = smaller(options->smoothing * lanes->unit, splat(1e30)),
                smoothing2 = smoothing * smoothing;
    const vreal per_nearest2 = 1 / (lanes->nearest2 + smoothing2),
                *distance2 = lanes->offsets->distance2;
    for (; as_roots && lanes->rooted < count; lanes->rooted += WAYS) {
        EACH (way, WAYS)
            lanes->roots[lanes->rooted + way] = inverse_fourth_root(smaller(
                (distance2[lanes->rooted + way] + smoothing2) * per_nearest2, splat(ABSENT2)));
    }
    for (; !as_roots && lanes->logged < count; lanes->logged += WAYS) {
        EACH (way, WAYS)
            lanes->logs[lanes->logged + way] =
                (distance2[lanes->logged + way] + smoothing2) * per_nearest2;
        log2_each(WAYS, lanes->logs + lanes->logged);
    }
}

/* Returns how many of the list have a weight in some lane. */
static uint32_t weigh(const aidw_index *index, const aidw_options *options, lane_lists *lanes)
{
    const vreal *distance2 = lanes->offsets->distance2, reach2 = find_reach2(options, lanes),
                per_reach2 = 1 / reach2;
    uint32_t count = lanes->depth;
    while (count > 0 && !lanes_below(distance2[count - 1], reach2))
        count--;
    const unsigned halves = aidw_power_in_halves(options);
    const vreal exponent = halves ? splat(0) : -0.5 * find_powers(index, options, lanes);
    prepare_bases(options, halves > 0, count, lanes);
    for (uint32_t i = 0; i < count; i += WAYS) {
        vreal weights[WAYS];
        memcpy(weights, (halves ? lanes->roots : lanes->logs) + i, sizeof weights);
        if (halves)
            whole_power_each(WAYS, weights, halves);
        else
            power_each(WAYS, weights, exponent);
        EACH (way, WAYS)
            lanes->weights[i + way] =
                weights[way] * lanes->masses[i + way] *
                aidw_taper(smaller(distance2[i + way], reach2), reach2, per_reach2);
    }
    lanes->share2 = smaller(lanes->nearest2 * per_reach2, splat(1));
    lanes->taken = options->radius > 0 ? count_within(distance2, count, reach2 * (1 - 0x1p-53))
                                       : lanes->counts;
    return count;
}

/* Takes the regression's sums, in several loops that each have few enough to keep in registers. */
static void add_up(lane_lists *lanes, uint32_t count)
{
    const lane_offsets *at = lanes->offsets;
    aidw_trend_sums squares = {.dd = {0}};
    aidw_linear_sums linear = {.w = {0}};
    aidw_quadratic_sums quadratic = {.uuu = {0}};
    for (uint32_t i = 0; i < count; i++) {
        aidw_add_squares(&squares, lanes->weights[i], at->distance2[i], splat(0));
        aidw_add_linear(&linear, lanes->weights[i], at->u[i], at->v[i], lanes->values[i]);
    }
    for (uint32_t i = 0; i < count; i++)
        aidw_add_quadratic(&quadratic, lanes->weights[i], at->u[i], at->v[i], lanes->values[i]);
    lanes->sums = (aidw_trend_sums){linear, quadratic, squares.dd, squares.dddd, splat(0)};
}

/* Solves for a candidate's trend or mean, and stores its predictions. */
static void write_values(const aidw_trials *trials, uint32_t candidate, const lane_lists *lanes,
                         uint32_t first, uint32_t count)
{
    const aidw_options *options = &trials->candidates[candidate];
    const aidw_value_scale *scale = &trials->lists->index->values;
    const vreal scaled =
        options->trend
            ? aidw_fit_trend(&lanes->sums, aidw_damping(options->stiffness, lanes->share2),
                             options->trend)
                  .value
            : lanes->sums.linear.z / lanes->sums.linear.w;
    const vreal values = (scaled + scale->offset) / scale->scale;
    const aidw_response response = aidw_response_of(options);
    const aidw_column attributes = aidw_test_attributes(trials->lists->tests);
    for (uint32_t lane = 0; lane < count; lane++) {
        const bool has_enough = lanes->taken[lane] >= options->min_points;
        trials->predictions[candidate][first + lane] = aidw_response_inverse(
            &response, has_enough ? aidw_clamp(values[lane], scale->low, scale->high) : NAN,
            aidw_drift_at(options, aidw_numbers_at(attributes, first + lane)), 0);
    }
}

static bool has_same_weights(const aidw_options *a, const aidw_options *b)
{
    bool same = a->max_points == b->max_points && a->k == b->k && a->r_min == b->r_min &&
                a->r_max == b->r_max && has_same_metric(a, b);
    EACH (level, AIDW_POWER_LEVELS)
        same &= a->alphas[level] == b->alphas[level];
    return same;
}

static void predict(const aidw_trials *trials, uint32_t first, uint32_t count, void *memory)
{
    const aidw_neighbor_lists *lists = trials->lists;
    lane_lists *lanes = memory;
    lanes->depth = 0;
    for (uint32_t i = 0; i < trials->count; i++)
        lanes->depth = AIDW_MAX(lanes->depth, depth_for(lists, &trials->candidates[i]));
    for (uint32_t done = 0; done < count; done += LANES) {
        const aidw_neighbor_list *own[LANES];
        for (uint32_t lane = 0; lane < LANES; lane++)
            own[lane] = &lists->lists[first + AIDW_MIN(done + lane, count - 1)];
        if (lists->index->space.dimensions == 3)
            gather(3, lists->index, own, lanes);
        else
            gather(2, lists->index, own, lanes);
        for (uint32_t i = 0; i < trials->count; i++) {
            const aidw_options *options = &trials->candidates[i];
            if (i == 0 || !has_same_metric(options, options - 1))
                take_metric(lists, options, lanes);
            if (i == 0 || !has_same_weights(options, options - 1))
                add_up(lanes, weigh(lists->index, options, lanes));
            write_values(trials, i, lanes, first + done, AIDW_MIN(count - done, LANES));
        }
    }
}

const aidw_candidate_kernels KERNEL_NAME(aidw_candidate_kernels) = {sizeof(lane_lists), predict};
