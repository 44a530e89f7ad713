/* The nearest samples, a target in each lane. Exact, in float8. */
#include "cpu/nearest/guessed_reach.h"

/* Targets that walk the tree together. */
#define PACK_VECTORS (LANES == 2 ? 4 : 2)
#define PACK_SIZE (PACK_VECTORS * LANES)
#define MOST_KEPT (AIDW_MAX_K + 1)
#define GUESS_SIZE 8 /* targets that share a guess */
#define FEWEST_FOR_GUESS 32

/* Merges candidates into each lane's sorted list, without a branch. */
INLINE void insert_sorted(vreal *best, uint32_t kept, vreal candidates[WAYS])
{
    for (uint32_t place = 0; place < kept; place++) {
        vreal held = best[place];
        EACH (way, WAYS) {
            vreal lower = smaller(held, candidates[way]);
            candidates[way] = larger(held, candidates[way]);
            held = lower;
        }
        best[place] = held;
    }
}

/* Offers the samples `first` onwards, or those that `list` names from `first` onwards. */
INLINE void offer_samples(int dimensions, const aidw_sample_arrays *samples, const uint32_t *list,
                          aidw_run run, const lane_points *points, vreal *best, uint32_t kept)
{
    for (uint32_t i = 0; i < run.count; i += WAYS) {
        vreal candidates[WAYS];
        EACH (way, WAYS) {
            uint32_t place = run.first + i + (uint32_t)way;
            candidates[way] =
                i + (uint32_t)way < run.count
                    ? sample_distance2(dimensions, samples, list ? list[place] : place, points)
                    : splat(INFINITY);
        }
        vreal closest =
            smaller(smaller(candidates[0], candidates[1]), smaller(candidates[2], candidates[3]));
        if (kept <= 8 || lanes_below(closest, best[kept - 1]))
            insert_sorted(best, kept, candidates);
    }
}

/*
 * A node is skipped only when it is no closer than the last neighbour of every lane, so the search
 * is exact. Children are taken in the order that suits the first lane that still needs the node.
 */
INLINE void search_tree(int dimensions, const aidw_workspace *space, const lane_points *points,
                        int vectors, vreal (*best)[MOST_KEPT], uint32_t kept)
{
    const aidw_node *nodes = space->index->tree.nodes;
    const aidw_sample_arrays samples = space->index->samples;
    uint32_t stack[AIDW_WALK_STACK], leaves = 0;
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const aidw_node *node = &nodes[stack[--top]];
        unsigned needing = 0;
        for (int v = 0; v < vectors; v++)
            needing |=
                lanes_below(box_distance2(dimensions, &node->box, &points[v]), best[v][kept - 1])
                << v * LANES;
        if (!needing)
            continue;
        if (node->children > 0) {
            /* A single target finds nothing in the cache, so its leaves come while their boxes do.
             */
            if (space->batch.count == 1 && node->count <= 3 * AIDW_LEAF_SIZE) {
                EACH (axis, dimensions)
                    prefetch(samples.position[axis] + node->first, node->count * sizeof(double));
                prefetch(samples.value + node->first, node->count * sizeof(double));
            }
            int lane = __builtin_ctz(needing);
            const vreal *at = points[lane / LANES].at;
            double point[3] = {at[0][lane % LANES], at[1][lane % LANES], at[2][lane % LANES]};
            top = aidw_push_nearest_last(nodes, node, point, stack, top);
            continue;
        }
        if (++leaves % LEAVES_PER_POLL == 0 && aidw_should_stop(space->worker))
            return;
        for (int v = 0; v < vectors; v++)
            if (needing >> v * LANES & ALL_LANES)
                offer_samples(dimensions, &samples, NULL, (aidw_run){node->first, node->count},
                              &points[v], best[v], kept);
    }
}

/* `best` starts after the target's own sample, when that is left out. */
INLINE void record_nearest(aidw_workspace *space, const vreal *best, aidw_run run)
{
    aidw_batch *batch = &space->batch;
    const aidw_rules *rules = space->rules;
    vreal sum = splat(0);
    for (uint32_t i = 0; i < rules->k; i++)
        sum += square_root(best[i]);
    store_lanes(batch->nearest2 + run.first, run.count, best[0]);
    store_lanes(batch->r_obs + run.first, run.count, sum * (1.0 / rules->k));
    if (rules->max_points == 0 || rules->max_points > AIDW_MAX_VECTOR_POINTS)
        return;
    unsigned clear = lanes_below(best[rules->max_points - 1], best[rules->max_points]);
    store_lanes(batch->limit2 + run.first, run.count, best[rules->max_points - 1]);
    for (uint32_t lane = 0; lane < run.count; lane++)
        batch->last[run.first + lane] = clear >> lane & 1 ? AIDW_NO_SAMPLE : 0;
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

/* A running mean that a change of density soon takes over. */
INLINE double follow(double usual, double latest)
{
    return aidw_clamp(0.875 * usual + 0.125 * latest, 0.5 * latest, 3 * latest);
}

/* Returns whether every last neighbour is within reach, so that no sample beyond it matters. */
INLINE bool search_list(int dimensions, const aidw_index *index, const uint32_t *list,
                        uint32_t count, double reach2, pack *targets, uint32_t kept)
{
    unsigned beyond = 0;
    forget_neighbors(targets, kept);
    for (int v = 0; v < targets->vectors; v++) {
        offer_samples(dimensions, &index->samples, list, (aidw_run){0, count}, &targets->points[v],
                      targets->best[v], kept);
        beyond |= lanes_below(splat(reach2), targets->best[v][kept - 1]);
    }
    return !beyond;
}

INLINE void find_nearest_in(int dimensions, aidw_workspace *space, aidw_run run)
{
    const aidw_index *index = space->index;
    const uint32_t kept = aidw_kept_neighbors(space->rules);
    /* Among scattered samples, one last neighbour in hundreds is this much beyond the usual. */
    const double margin2 = 1 + 3 / sqrt(kept) + 2.0 / kept;
    nearby_leaves nearby;
    bool guesses = run.count >= FEWEST_FOR_GUESS &&
                   list_nearby_leaves(space, run, 1.5 * margin2 * space->usual2, &nearby);
    pack targets;
    for (uint32_t done = 0, misses = 0, size; done < run.count; done += size) {
        guesses &= misses <= 1 + done / GUESS_SIZE / 4;
        size = guesses ? GUESS_SIZE : PACK_SIZE;
        load_pack(dimensions, &space->batch,
                  (aidw_run){run.first + done, AIDW_MIN(run.count - done, size)}, &targets);
        uint32_t guessed[GUESS_ROOM], count = 0;
        double reach2 = INFINITY;
        if (guesses) {
            reach2 = AIDW_MIN(margin2 * space->usual2, nearby.reach2);
            count = list_nearby_samples(dimensions, index, &nearby, targets.points, targets.vectors,
                                        reach2, guessed);
        }
        if (count < kept ||
            !search_list(dimensions, index, guessed, count, reach2, &targets, kept)) {
            misses++;
            forget_neighbors(&targets, kept);
            search_tree(dimensions, space, targets.points, targets.vectors, targets.best, kept);
            if (aidw_should_stop(space->worker))
                return;
        }
        for (int v = 0; v < targets.vectors; v++)
            record_nearest(space, targets.best[v] + space->rules->leave_out, targets.runs[v]);
        space->usual2 = follow(space->usual2, lane_mean(targets.best[0][kept - 1]));
    }
}

static void find_nearest(aidw_workspace *space, aidw_run run)
{
    if (space->index->space.geodetic)
        find_nearest_in(3, space, run);
    else
        find_nearest_in(2, space, run);
}

/* At most 0.01 from the truth, which is plenty for a bound on weights. */
INLINE vreal rough_log2(vreal x)
{
    vreal t = mantissa_of(x) - 1;
    return exponent_of(x) + t * (1.3466 - 0.3466 * t);
}

static void choose_powers(aidw_workspace *space)
{
    const aidw_batch batch = space->batch;
    const aidw_options options = space->index->options;
    const double r_exp = space->rules->r_exp, smoothing2 = space->index->smoothing2;
    for (size_t i = 0; i < batch.count; i++)
        batch.alpha[i] = aidw_adaptive_power(batch.r_obs[i], r_exp, &options);

    vreal log_k = rough_log2(splat(space->rules->k));
    vbits can_be_on_sample = (vbits)(splat(smoothing2) <= AIDW_SAME_PLACE2);
    for (uint32_t i = 0; i < batch.count; i += LANES) {
        vreal nearest2 = load(batch.nearest2 + i), alpha = load(batch.alpha + i);
        vbits on_sample = can_be_on_sample & (vbits)(nearest2 <= AIDW_SAME_PLACE2);
        nearest2 += smoothing2;

        /* 2^-round(e / 2) for nearest2 = m 2^e, which leaves the nearest d^2 in [0.5, 2). */
        vunsigned half_exponent = (vunsigned)nearest2 >> (MANTISSA_BITS + 1);
        vreal scale = (vreal)((3 * EXPONENT_BIAS / 2 - half_exponent) << MANTISSA_BITS);
        store(batch.scale + i, keep(~on_sample, scale));

        /* The nearest sample alone, or by Jensen's inequality k samples at their mean distance. */
        vreal alone = -0.5 * alpha * rough_log2(nearest2);
        vreal together = log_k - alpha * rough_log2(load(batch.r_obs + i) + options.smoothing);
        store(batch.log_min_total + i, choose(on_sample, splat(1e30), larger(alone, together)));
    }
}

const aidw_nearest_kernels KERNEL_NAME(aidw_nearest_kernels) = {find_nearest, choose_powers};
