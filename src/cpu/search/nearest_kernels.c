/* The k nearest samples and the power, for the sum over all samples. */
#include "cpu/search/guessed_reach.h"
#include "cpu/search/lane_search.h"
#include "cpu/search/nearest.h"

/* Targets that walk the tree together. */
#define PACK_VECTORS (LANES == 2 ? 4 : 2)
#define PACK_SIZE (PACK_VECTORS * LANES)
#define POWERS_PER_TEST 64   /* of whether all of them are the last power */
#define WIDEST_TOGETHER2 0.5 /* the diagonal over the distance of the last neighbour, squared */

/* `best` starts after the target's own sample, when that is left out. */
INLINE void record_nearest(aidw_workspace *work, const vreal *best, aidw_run run)
{
    aidw_batch *batch = &work->batch;
    store_lanes(batch->nearest2 + run.first, run.count, best[0]);
    store_lanes(batch->r_obs + run.first, run.count, mean_distance(best, work->rules->search.k));
}

/* Targets that are searched for together. */
typedef struct pack {
    lane_points points[PACK_VECTORS];
    vreal best[PACK_VECTORS][MOST_KEPT];
    aidw_run runs[PACK_VECTORS];
    int vectors;
} pack;

INLINE void load_pack(int dimensions, const aidw_batch *batch, aidw_run run, pack *targets)
{
    int v = 0;
    for (uint32_t at = 0; v < PACK_VECTORS && at < run.count; at += LANES, v++) {
        targets->runs[v] = (aidw_run){run.first + at, AIDW_MIN(run.count - at, LANES)};
        targets->points[v] = load_points(dimensions, batch, run.first + at, targets->runs[v].count);
    }
    targets->vectors = v;
}

INLINE void forget_neighbors(pack *targets, uint32_t kept)
{
    for (int v = 0; v < targets->vectors; v++)
        for (uint32_t place = 0; place < kept; place++)
            targets->best[v][place] = splat(INFINITY);
}

/* Returns whether every last neighbour is within reach, so that no sample beyond it matters. */
INLINE bool search_list(int dimensions, const aidw_index *index, const uint32_t *list,
                        uint32_t count, double reach2, pack *targets, uint32_t kept)
{
    unsigned beyond = 0;
    forget_neighbors(targets, kept);
    for (int v = 0; v < targets->vectors; v++) {
        offer_samples(dimensions, &index->samples, list, (aidw_run){0, count}, &targets->points[v],
                      NULL, targets->best[v], kept);
        beyond |= lanes_below(splat(reach2), targets->best[v][kept - 1]);
    }
    return !beyond;
}

/* Sets `best` to the distances of the nearest of some listed samples. */
INLINE void choose_nearest(int dimensions, const aidw_sample_arrays *samples, const uint32_t *list,
                           uint32_t count, const lane_points *points, vreal *best, uint32_t kept)
{
    for (uint32_t place = 0; place < kept; place++)
        best[place] = splat(INFINITY);
    offer_samples(dimensions, samples, list, (aidw_run){0, count}, points, NULL, best, kept);
}

/*
 * No target's r_obs differs from that of the box's centre by more than the box's radius. If that
 * settles their powers, only their nearest samples are found, and r_obs is left as an upper bound.
 * The list must have the k nearest of every place in the box. Returns false, having done nothing,
 * if the powers may vary.
 */
INLINE bool search_saturated(int dimensions, aidw_workspace *work, const nearby_leaves *nearby,
                             uint32_t *list, uint32_t count, aidw_run run)
{
    const aidw_sample_arrays samples = work->index->samples;
    lane_points centre;
    double radius2 = 0;
    EACH (axis, dimensions) {
        const double half_width = aidw_box_half_width(&nearby->targets, axis);
        centre.at[axis] = splat(aidw_box_centre(&nearby->targets, axis));
        radius2 += half_width * half_width;
    }
    const double radius = sqrt(radius2) * (1 + 1e-9);
    vreal best[MOST_KEPT];
    choose_nearest(dimensions, &samples, list, count, &centre, best, work->rules->search.k);
    const double r_obs = mean_distance(best, work->rules->search.k)[0];
    if (!(r_obs - radius > work->rules->saturating_r_obs))
        return false;

    const double reach = (sqrt(best[0][0]) + radius) * (1 + 1e-9) + 1e-140;
    count = list_nearby_samples(dimensions, NULL, work->index, nearby,
                                box_in_lanes(dimensions, &nearby->targets), reach * reach, list);
    for (uint32_t done = 0; done < run.count; done += LANES) {
        const uint32_t first = run.first + done, lanes = AIDW_MIN(run.count - done, LANES);
        const lane_points points = load_points(dimensions, &work->batch, first, lanes);
        vreal nearest2 = splat(INFINITY);
        for (uint32_t i = 0; i < count; i++)
            nearest2 =
                smaller(nearest2, filtered_distance2(dimensions, &samples, list[i], &points, NULL));
        store_lanes(work->batch.nearest2 + first, lanes, nearest2);
        store_lanes(work->batch.r_obs + first, lanes, splat(r_obs + radius));
    }
    return true;
}

/*
 * Targets that are far closer together than their neighbours are, as pixels, share one list: the
 * last neighbour of one of them, plus their box's diagonal, bounds those of all. Returns false for
 * others.
 */
INLINE bool search_together(int dimensions, aidw_workspace *work, const nearby_leaves *nearby,
                            double last2, aidw_run run)
{
    const double diagonal2 = aidw_box_span2(&nearby->targets, &nearby->targets);
    if (diagonal2 > WIDEST_TOGETHER2 * last2)
        return false;
    const double reach = (sqrt(last2) + sqrt(diagonal2)) * (1 + 1e-9) + 1e-140;
    uint32_t list[GUESS_ROOM];
    const uint32_t count =
        reach * reach > nearby->reach2
            ? 0
            : list_nearby_samples(dimensions, NULL, work->index, nearby,
                                  box_in_lanes(dimensions, &nearby->targets), reach * reach, list);
    const uint32_t kept = work->rules->search.k + work->rules->leave_out;
    if (count < kept)
        return false;
    if (!work->rules->leave_out && !(work->rules->results & AIDW_SPACING) &&
        search_saturated(dimensions, work, nearby, list, count, run))
        return true;
    const aidw_sample_arrays samples = work->index->samples;
    for (uint32_t done = 0; done < run.count; done += LANES) {
        const aidw_run lanes = {run.first + done, AIDW_MIN(run.count - done, LANES)};
        const lane_points points = load_points(dimensions, &work->batch, lanes.first, lanes.count);
        vreal best[MOST_KEPT];
        choose_nearest(dimensions, &samples, list, count, &points, best, kept);
        record_nearest(work, best + work->rules->leave_out, lanes);
    }
    return true;
}

INLINE void find_nearest_in(int dimensions, aidw_workspace *work, aidw_run run)
{
    const aidw_index *index = work->index;
    const uint32_t kept = work->rules->search.k + work->rules->leave_out;
    const double margin2 = guess_margin2(kept);
    nearby_leaves nearby;
    bool guesses = run.count >= FEWEST_FOR_GUESS &&
                   list_nearby_leaves(work, run, kept, 1.5 * margin2 * work->usual2, &nearby);
    pack targets;
    for (uint32_t done = 0, misses = 0, size; done < run.count; done += size) {
        guesses &= misses <= 1 + done / GUESS_SIZE / 4;
        size = guesses ? GUESS_SIZE : PACK_SIZE;
        load_pack(dimensions, &work->batch,
                  (aidw_run){run.first + done, AIDW_MIN(run.count - done, size)}, &targets);
        uint32_t guessed[GUESS_ROOM], count = 0;
        double reach2 = INFINITY;
        if (guesses) {
            reach2 = AIDW_MIN(margin2 * work->usual2, nearby.reach2);
            count = list_nearby_samples(dimensions, NULL, index, &nearby,
                                        box_of_points(dimensions, targets.points, targets.vectors),
                                        reach2, guessed);
        }
        if (count < kept ||
            !search_list(dimensions, index, guessed, count, reach2, &targets, kept)) {
            misses++;
            forget_neighbors(&targets, kept);
            search_tree(dimensions, work, targets.points, targets.vectors, NULL, targets.best,
                        kept);
            if (aidw_should_stop(work->worker))
                return;
        }
        for (int v = 0; v < targets.vectors; v++)
            record_nearest(work, targets.best[v] + work->rules->leave_out, targets.runs[v]);
        work->usual2 = follow(work->usual2, lane_mean(targets.best[0][kept - 1]));
        if (done == 0 && guesses &&
            search_together(dimensions, work, &nearby, targets.best[0][kept - 1][0],
                            (aidw_run){run.first + size, run.count - size}))
            return;
    }
}

static void find_nearest(aidw_workspace *work, aidw_run run)
{
    if (work->index->space.dimensions == 3)
        find_nearest_in(3, work, run);
    else
        find_nearest_in(2, work, run);
}

/* At most 0.01 from the truth, which is plenty for a bound on weights. */
INLINE vreal rough_log2(vreal x)
{
    vreal t = mantissa_of(x) - 1;
    return exponent_of(x) + t * (1.3466 - 0.3466 * t);
}

/* Computes aidw_adaptive_power in steps, as one long chain would leave the pipelines idle. */
INLINE void adapt_powers(const aidw_options *options, double r_exp, const double *restrict r_obs,
                         double *restrict alpha, size_t count)
{
    for (size_t i = 0; i < count; i++)
        alpha[i] = aidw_pattern(r_obs[i], r_exp);
    for (size_t i = 0; i < count; i++)
        alpha[i] = aidw_membership(alpha[i], options->r_min, options->r_max);
    for (size_t i = 0; i < count; i++)
        alpha[i] = aidw_power(alpha[i], options->alphas);
}

static void choose_powers(aidw_workspace *work)
{
    const aidw_batch batch = work->batch;
    const aidw_options options = work->index->options;
    const double smoothing2 = work->index->weighting.smoothing2;
    for (size_t first = 0; first < batch.count; first += POWERS_PER_TEST) {
        const size_t count = AIDW_MIN(batch.count - first, POWERS_PER_TEST);
        vreal least = splat(INFINITY);
        for (size_t i = first; i < first + count; i += LANES) {
            least = smaller(least, load(batch.r_obs + i));
            store(batch.alpha + i, splat(options.alphas[AIDW_POWER_LEVELS - 1]));
        }
        if (lanes_below(splat(work->rules->saturating_r_obs), least) != ALL_LANES)
            adapt_powers(&options, work->rules->r_exp, batch.r_obs + first, batch.alpha + first,
                         count);
    }

    vreal log_k = rough_log2(splat(work->rules->search.k));
    for (uint32_t i = 0; i < batch.count; i += LANES) {
        const vreal alpha = load(batch.alpha + i),
                    scale = scale_for(load(batch.nearest2 + i), smoothing2);
        const vreal nearest2 = load(batch.nearest2 + i) + smoothing2;
        store(batch.scale + i, scale);

        /* The nearest sample alone, or by Jensen's inequality k samples at their mean distance. */
        vreal alone = -0.5 * alpha * rough_log2(nearest2);
        vreal together = log_k - alpha * rough_log2(load(batch.r_obs + i) + options.smoothing);
        store(batch.log_min_total + i,
              choose((vbits)(scale == 0), splat(1e30), larger(alone, together)));
    }
}

const aidw_nearest_kernels KERNEL_NAME(aidw_nearest_kernels) = {find_nearest, choose_powers};
