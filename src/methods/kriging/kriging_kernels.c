/*
 * Ordinary kriging of a neighbourhood: its mean, variance and local misfit, from one factorisation.
 */
#include "cpu/search/neighborhood.h"
#include "methods/kriging/cache_kernels.h"
#include "methods/kriging/slope_error.h"

#include "core/elimination.h"

/* The next six are part of what a stored model means (docs/method.md), and cannot change. */

/*
 * A sample near the edge gets the extra nugget TAPER_NOISE * gamma(d) * (s / (1 - s))^2, where s
 * runs from 0 at the target to 1 at the edge. 1 / (1 - s) counts as LONGEST_ODDS at most.
 */
#define TAPER_NOISE 0.01
#define LONGEST_ODDS 1e4
/*
 * An estimate may pass the samples' range by this share of it. One that goes further gives way to
 * that of a system with this much more nugget.
 */
#define MOST_OVERSHOOT 0.75
#define REGULARISING_NUGGET 0.01
/* The weights of the misfit fall to a quarter at this share of the neighbours' mean distance. */
#define MISFIT_WIDTH 0.9
/* The penalty on the slope of the plane that measures the imbalance, per unit of weight. */
#define IMBALANCE_DAMPING 0.15

#define COPY_STEP 4 /* covariances that are copied in one unrolled step */
#define MOST_ROWS (AIDW_MAX_KRIGING_POINTS + 2)

typedef struct kriging_state {
    aidw_variogram variogram;
    uint32_t most;      /* neighbours of one target */
    double per_radius2; /* 1 / radius^2 if a search by rank tapers towards that too, and else 0 */
    vreal reach2;
    bool has_ground_radius;
    bool keeps_offsets; /* for that, or for the imbalance */

    /* Each lane's neighbours. */
    uint32_t counts[LANES], samples[LANES][MOST_ROWS];
    vreal ranks2[MOST_ROWS];

    vreal added_noise[MOST_ROWS]; /* by the taper and the noise floor, for each */
    vreal first_value;            /* which the system's values are differences from */
    vreal values[MOST_ROWS];      /* those differences */
    vreal shares[MOST_ROWS];      /* 1 for each, falling to 0 as it fades */
    vreal distances[MOST_ROWS], offsets[MOST_ROWS][3];
    vreal nearest2;
    lane_system system;
    covariance_cache cache;
    /* Storage for the system's matrix, followed by the covariance cache. */
    vreal memory[];
} kriging_state;

static uint32_t most_neighbors(const aidw_rules *rules)
{
    return rules->search.max_points > 0 ? rules->search.max_points : rules->available;
}

static size_t system_entries(uint32_t most)
{
    return (size_t)(most + 1 + EXTRA_ROWS) * (most + COPY_STEP + 1);
}

static size_t state_bytes(const aidw_rules *rules)
{
    return sizeof(kriging_state) + system_entries(most_neighbors(rules)) * sizeof(vreal) +
           cache_bytes(most_neighbors(rules));
}

static void init(aidw_workspace *work)
{
    kriging_state *state = work->estimator_state;
    state->variogram = aidw_variogram_of(&work->index->options);
    state->most = most_neighbors(work->rules);
    state->has_ground_radius = aidw_has_ground_radius(&work->index->options);
    state->keeps_offsets = state->has_ground_radius || (work->rules->results & AIDW_IMBALANCE);
    const aidw_search_spec *search = &work->rules->search;
    const double radius = work->index->options.radius;
    state->per_radius2 =
        search->metric == AIDW_BY_RANK && search->tapers && search->radius2 < INFINITY
            ? 1 / aidw_clamp(radius * radius, AIDW_SAME_PLACE2, AIDW_ENDLESS_REACH2)
            : 0;
    AIDW_ASSERT(state->most >= 1 && state->most <= AIDW_MAX_KRIGING_POINTS);
    state->system = (lane_system){state->memory, 0, (int)(state->most + COPY_STEP) | 1};
    aidw_start_cache(&state->cache, state->most,
                     (double *)(state->memory + system_entries(state->most)));
}

/*
 * Starts a vector of targets. As with weights, the taper is dropped where ties would leave no
 * sample.
 */
static void start(aidw_workspace *work, const aidw_neighborhood *around)
{
    kriging_state *state = work->estimator_state;

    const vbits tapers =
        (vbits)(larger(around->nearest2, splat(AIDW_SAME_PLACE2)) < around->reach2) &
        (vbits)(around->reach2 < AIDW_ENDLESS_REACH2);
    state->reach2 = choose(tapers, around->reach2, splat(INFINITY));
    memset(state->counts, 0, sizeof state->counts);
}

/* Sorts the listed samples into each lane's own list of neighbours. */
static void add(aidw_workspace *work, aidw_neighborhood *around)
{
    kriging_state *state = work->estimator_state;
    const vreal limit2 = smaller(around->limit2, state->reach2 * (1 - 0x1p-53));
    const uint32_t most = state->most;
    uint32_t counts[LANES];
    memcpy(counts, state->counts, sizeof counts);
    for (uint32_t i = 0, listed = around->count; i < listed; i++) {
        const vreal rank2 = around->distance2[i];
        const uint32_t sample = around->samples[i], taken = ~lanes_below(limit2, rank2);
        EACH (lane, LANES) {
            state->samples[lane][counts[lane]] = sample;
            state->ranks2[counts[lane]][lane] = rank2[lane];
            counts[lane] = AIDW_MIN(counts[lane] + (taken >> lane & 1), most);
        }
    }
    for (uint32_t lane = 0; lane < around->run.count; lane++)
        state->counts[lane] = counts[lane];
}

static bool has_first_lanes_samples(const kriging_state *state, uint32_t lane)
{
    return state->counts[lane] == state->counts[0] &&
           memcmp(state->samples[lane], state->samples[0],
                  state->counts[0] * sizeof **state->samples) == 0;
}

/*
 * Copies the covariances among one lane's neighbours from the cache to the system. The first lane's
 * go in every lane, which is all that nearby pixels need. A lane's spare rows have none.
 */
static void copy_covariances(const aidw_index *index, kriging_state *state, uint32_t lane)
{
    const uint32_t count = state->counts[lane];
    static const double none[MOST_ROWS];
    uint16_t slots[MOST_ROWS + COPY_STEP];
    memset(slots + count, 0, (state->system.size + COPY_STEP - count) * sizeof *slots);
    aidw_hold_samples(index, &state->variogram, &state->cache, state->samples[lane], count, slots);
    for (uint32_t i = 1; i < (uint32_t)state->system.size; i++) {
        const double *from =
            i < count ? state->cache.covariances + (size_t)slots[i] * state->cache.stride : none;
        vreal *row = row_of(&state->system, (int)i);
        double *own = (double *)row + lane;
        /* In whole steps, which write above the diagonal too. */
        for (size_t j = 0; j < i && lane == 0; j += COPY_STEP) {
            EACH (step, COPY_STEP)
                row[j + step] = splat(from[slots[j + step]]);
        }
        for (size_t j = 0; j < i && lane > 0; j += COPY_STEP) {
            EACH (step, COPY_STEP)
                own[(j + step) * LANES] = from[slots[j + step]];
        }
    }
}

/*
 * Sets the rows of ones and of values, and the distances and M of each lane's neighbours. A lane's
 * spare places are at no distance.
 */
INLINE void gather_neighbors(int dimensions, const aidw_index *index,
                             const aidw_neighborhood *around, kriging_state *state,
                             vreal *distances, vreal *weights)
{
    const aidw_sample_arrays samples = index->samples;
    const double weight_unit = index->lightest / index->options.m_unit;
    vreal counts, nearest2 = splat(INFINITY);
    EACH (lane, LANES)
        counts[lane] = state->counts[lane];
    for (int i = 0; i < state->system.size; i++) {
        double positions[3][LANES], values[LANES], own_weights[LANES];
        EACH (lane, LANES) {
            const uint32_t sample = (uint32_t)i < state->counts[lane] ? state->samples[lane][i] : 0;
            EACH (axis, dimensions)
                positions[axis][lane] = samples.position[axis][sample];
            values[lane] = samples.mended[sample];
            own_weights[lane] = samples.weight ? samples.weight[sample] * weight_unit : 1;
        }
        vreal steps[3] = {splat(0), splat(0), splat(0)}, value = load(values);
        EACH (axis, dimensions)
            steps[axis] = load(positions[axis]) - around->points.at[axis];
        if (state->keeps_offsets)
            memcpy(state->offsets[i], steps, sizeof steps);
        weights[i] = load(own_weights);
        const vbits is_present = (vbits)((double)i < counts);
        const vreal distance2 = length2(dimensions, steps);
        value = value * index->values.scale - index->values.offset;
        if (i == 0)
            state->first_value = value;
        nearest2 = smaller(nearest2, choose(is_present, distance2, splat(INFINITY)));
        distances[i] = square_root(keep(is_present, distance2));
        extra_row(&state->system, ONES_ROW)[i] = keep(is_present, splat(1));
        state->values[i] = keep(is_present, value - state->first_value);
        extra_row(&state->system, VALUE_ROW)[i] = state->values[i];
        extra_row(&state->system, SPARE_ROW)[i] = splat(0);
    }
    state->nearest2 = nearest2;
}

/* Returns the squared distance of each lane's neighbour, as the radius measures it. */
static vreal distance2_for_radius(const aidw_index *index, const kriging_state *state, int neighbor)
{
    if (!state->has_ground_radius)
        return state->distances[neighbor] * state->distances[neighbor];
    const vreal *offset = state->offsets[neighbor];
    return length2(3, (vreal[]){offset[0] / index->options.anisotropy, offset[1], offset[2]});
}

/* Sets the target's row, and the diagonal with each neighbour's noise. */
static void fill_noise(const aidw_workspace *work, kriging_state *state, const vreal *distances,
                       const vreal *weights, double extra_nugget)
{
    const lane_system *system = &state->system;
    const double nugget = state->variogram.nugget, noise_floor = work->index->options.noise_floor;
    const vreal per_reach2 = 1 / state->reach2, *present = extra_row(system, ONES_ROW);
    vreal *covariances = extra_row(system, TARGET_ROW);
    find_covariances(&state->variogram, distances, (uint32_t)system->size, covariances);
    for (int i = 0; i < system->size; i++) {
        const vreal edge =
            keep((vbits)(present[i] > 0),
                 larger(state->ranks2[i] * per_reach2,
                        distance2_for_radius(work->index, state, i) * state->per_radius2));
        const vreal odds = edge / larger(1 - edge, splat(1 / LONGEST_ODDS));
        state->added_noise[i] = TAPER_NOISE * larger(1 - covariances[i], splat(0)) * odds * odds;
        state->added_noise[i] += noise_floor * larger((1 - nugget) - covariances[i], splat(0));
        state->shares[i] = present[i] * (1 - edge);
        covariances[i] *= present[i];
        const vreal own = work->index->samples.weight ? nugget / weights[i] : splat(nugget);
        row_of(system, i)[i] =
            (1 - nugget) + (own + state->added_noise[i] + (AIDW_LEAST_NUGGET + extra_nugget));
    }
}

/* Sets up and factorises each lane's system, with `extra_nugget` as a share of the sill. */
static lane_solution solve(const aidw_workspace *work, const aidw_neighborhood *around,
                           kriging_state *state, double extra_nugget)
{
    uint32_t largest = 1;
    EACH (lane, LANES)
        largest = AIDW_MAX(largest, state->counts[lane]);
    state->system.size = (int)(largest + largest % 2);
    for (uint32_t lane = 0; lane < around->run.count; lane++)
        if (lane == 0 || !has_first_lanes_samples(state, lane))
            copy_covariances(work->index, state, lane);
    vreal *distances = state->distances, weights[MOST_ROWS];
    if (work->index->space.dimensions == 3)
        gather_neighbors(3, work->index, around, state, distances, weights);
    else
        gather_neighbors(2, work->index, around, state, distances, weights);
    fill_noise(work, state, distances, weights, extra_nugget);
    factorise(&state->system);
    return solution_of(&state->system);
}

/*
 * Returns the estimate, blended with a regularised one where it overshoots. Samples that a smooth
 * variogram without a nugget cannot explain make huge weights, and spikes. The blend is gradual, so
 * the surface has no step.
 */
static vreal estimate_of(const aidw_workspace *work, const aidw_neighborhood *around,
                         kriging_state *state, lane_solution solved)
{
    const aidw_value_scale *values = &work->index->values;
    const double room = values->high > values->low ? MOST_OVERSHOOT * values->range : 0;
    const vreal low = splat(values->low * values->scale - values->offset - room),
                high = splat(values->high * values->scale - values->offset + room);
    const vreal estimate = solved.estimate + state->first_value;
    unsigned sound = lanes_below(low, estimate) & lanes_below(estimate, high);
    EACH (lane, LANES)
        sound |= (unsigned)(state->counts[lane] == 0) << lane;
    if (sound == ALL_LANES || room == 0)
        return estimate;
    const vreal regularised =
        solve(work, around, state, REGULARISING_NUGGET).estimate + state->first_value;
    vreal mixed = estimate;
    for (int lane = 0; lane < LANES; lane++) {
        const double held = aidw_clamp(estimate[lane], low[lane], high[lane]),
                     excess = fabs(estimate[lane] - held) / room;
        if (!(sound >> lane & 1))
            mixed[lane] = held + (excess < 1 ? excess : 1) *
                                     (aidw_clamp(regularised[lane], low[lane], high[lane]) - held);
    }
    return mixed;
}

/*
 * Returns the expected squared error of the weights in use, as a share of the total sill. The
 * added noise is not in the data, and so is taken out again.
 */
static vreal kriging_variance(const kriging_state *state, lane_solution solved,
                              const vreal *weights)
{
    vreal variance = 1 - solved.explained;
    for (int i = 0; i < state->system.size; i++)
        variance -= weights[i] * weights[i] * state->added_noise[i];
    return keep((vbits)(variance > 0), variance);
}

/*
 * Returns the variance that the weights average away. For a root it is taken from the neighbours
 * (Yamamoto, 2000), so it is 0 where they all are. A logarithm's mean grows too fast with it for
 * that, and takes it from the variogram. No values within a range can vary by more than the bound.
 */
static vreal smoothed_variance(const aidw_index *index, const kriging_state *state,
                               lane_solution solved, const vreal *weights, vreal variance)
{
    const aidw_value_scale *values = &index->values;
    vreal smoothed = splat(0);
    if (index->options.transform == AIDW_LOG_TRANSFORM) {
        smoothed = (variance - 2 * solved.multiplier) * state->variogram.total;
    } else {
        for (int i = 0; i < state->system.size; i++) {
            const vreal difference = state->values[i] - solved.estimate;
            smoothed += weights[i] * difference * difference;
        }
        smoothed = smoothed / values->scale / values->scale;
    }
    const double half_range = 0.5 * values->high - 0.5 * values->low;
    return smaller(keep((vbits)(smoothed > 0), smoothed), splat(half_range * half_range));
}

static void write_shares(const aidw_workspace *work, aidw_run run, const vreal *weights)
{
    const kriging_state *state = work->estimator_state;
    const size_t stride = aidw_most_shares(work->index);
    for (uint32_t lane = 0; lane < run.count; lane++) {
        aidw_sample_share *shares =
            work->job->results.shares + stride * work->batch.slot[run.first + lane];
        AIDW_ASSERT(state->counts[lane] <= stride);
        for (uint32_t i = 0; i < stride; i++)
            shares[i] = i < state->counts[lane]
                            ? (aidw_sample_share){state->samples[lane][i], weights[i][lane]}
                            : (aidw_sample_share){AIDW_NO_SAMPLE, 0};
    }
}

static void find_slope_errors(const aidw_workspace *work, aidw_run run, const vreal *weights)
{
    const kriging_state *state = work->estimator_state;
    for (uint32_t lane = 0; lane < run.count; lane++) {
        double own[MOST_ROWS];
        for (uint32_t i = 0; i < state->counts[lane]; i++)
            own[i] = weights[i][lane];
        aidw_find_slope_error(work, run.first + lane, state->samples[lane], own,
                              state->counts[lane]);
    }
}

/* Returns the estimate of a realisation's field. */
static vreal kriged_field(const aidw_index *index, const kriging_state *state, const vreal *weights)
{
    double sums[LANES] = {0};
    for (int lane = 0; lane < LANES; lane++)
        for (uint32_t i = 0; i < state->counts[lane]; i++)
            sums[lane] += weights[i][lane] * index->samples.field[state->samples[lane][i]];
    return load(sums);
}

/*
 * Returns the mean square of the neighbours' own leave-one-out errors (Dubrule, 1983), over what
 * the variogram expects. The nearer ones count for more.
 */
static vreal local_misfit(const aidw_index *index, const kriging_state *state, lane_solution solved)
{
    const int size = state->system.size;
    const vreal *duals = substitute_back(&state->system, VALUE_ROW, -solved.mean);
    vreal precisions[MOST_ROWS + INVERSE_COLUMNS], shares = splat(0), distances = shares,
                                                   weights = shares, squares = shares;
    find_precisions(&state->system, precisions);
    for (int i = 0; i < size; i++) {
        shares += state->shares[i];
        distances += state->shares[i] * state->distances[i];
    }
    const vreal per_width = shares / larger(MISFIT_WIDTH * distances, splat(AIDW_SAME_PLACE2));
    for (int i = 0; i < size; i++) {
        const vreal scaled = state->distances[i] * per_width, falling = 1 / (1 + scaled * scaled),
                    weight = state->shares[i] * falling * falling;
        weights += weight;
        squares += weight * duals[i] * duals[i] / precisions[i];
    }
    const double unit = state->variogram.total * index->values.scale * index->values.scale;
    const vreal ratio = squares / (weights * (unit > 0 && unit < INFINITY ? unit : INFINITY));
    return keep((vbits)(ratio > 0), ratio);
}

/*
 * Returns the imbalance of a damped plane through the neighbours, with weights of 1 / d^4. Offsets
 * are in distances to the nearest, so it is near 1 beside a track, and small among scattered
 * samples.
 */
static vreal local_imbalance(const aidw_index *index, const kriging_state *state)
{
    enum { TERMS = 4, SIDE = TERMS + 1 };
    const vreal nearest = square_root(larger(state->nearest2, splat(AIDW_SAME_PLACE2)));
    vreal sums[SIDE * SIDE] = {{0}};
    for (int i = 0; i < state->system.size; i++) {
        const vreal *offset = state->offsets[i];
        const vreal terms[TERMS] = {offset[0] / nearest, offset[1] / nearest, offset[2] / nearest,
                                    splat(1)};
        const vreal closeness = nearest / larger(state->distances[i], nearest);
        const vreal weight = state->shares[i] * (closeness * closeness) * (closeness * closeness);
        EACH (row, TERMS)
            EACH (column, TERMS)
                sums[row * SIDE + column] += weight * terms[row] * terms[column];
    }
    const vreal damping = IMBALANCE_DAMPING * sums[(TERMS - 1) * (SIDE + 1)];
    vreal length2 = splat(0);
    /* Each axis in turn stands in for the values, whose truth at the target is then 0. */
    EACH (axis, 3) {
        vreal system[SIDE * SIDE];
        memcpy(system, sums, sizeof system);
        memcpy(system + TERMS * SIDE, sums + axis * SIDE, TERMS * sizeof(vreal));
        EACH (term, 3)
            system[term * (SIDE + 1)] += damping;
        aidw_eliminate(system, TERMS, 0);
        length2 += aidw_last_unknown(system, TERMS) * aidw_last_unknown(system, TERMS);
    }
    /* Just beside a sample it is 1, and with exact=off a target on the sample gets the same. */
    if (!index->options.exact)
        length2 = choose((vbits)(state->nearest2 <= AIDW_SAME_PLACE2), splat(1), length2);
    return keep((vbits)(length2 > 0), square_root(length2));
}

/*
 * Stores the results that were asked for. The mean comes last, as it may solve another system in
 * the place of this one.
 */
static void finish(aidw_workspace *work, const aidw_neighborhood *around)
{
    kriging_state *state = work->estimator_state;
    const lane_solution solved = solve(work, around, state, 0);
    const aidw_result_set wanted = work->rules->results;
    const aidw_batch *batch = &work->batch;
    const aidw_run run = around->run;
    store_lanes(batch->nearest2 + run.first, run.count, state->nearest2);
    if (wanted & AIDW_MISFIT)
        store_lanes(batch->misfit + run.first, run.count, local_misfit(work->index, state, solved));
    if (wanted & AIDW_IMBALANCE)
        store_lanes(batch->imbalance + run.first, run.count, local_imbalance(work->index, state));
    if (wanted & (AIDW_VARIANCE | AIDW_SMOOTHED | AIDW_FIELD_ERROR | AIDW_SLOPE_ERROR)) {
        const vreal *weights = substitute_back(&state->system, TARGET_ROW, solved.multiplier);
        const vreal variance = kriging_variance(state, solved, weights);
        store_lanes(batch->variance + run.first, run.count, variance);
        if (wanted & AIDW_SMOOTHED)
            store_lanes(batch->smoothed + run.first, run.count,
                        smoothed_variance(work->index, state, solved, weights, variance));
        if (work->job->results.shares)
            write_shares(work, run, weights);
        if (wanted & AIDW_SLOPE_ERROR)
            find_slope_errors(work, run, weights);
        if (wanted & AIDW_FIELD_ERROR)
            store_lanes(batch->field_error + run.first, run.count,
                        -kriged_field(work->index, state, weights));
    }
    if (wanted & AIDW_MEAN)
        store_lanes(batch->scaled_mean + run.first, run.count,
                    estimate_of(work, around, state, solved));
}

const aidw_local_kernels KERNEL_NAME(aidw_kriging_kernels) = {
    .state_bytes = state_bytes, .init = init, .start = start, .add = add, .finish = finish};
