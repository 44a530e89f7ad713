/*
 * A vector of targets takes its neighbours from the samples within a guessed reach if that proves
 * enough, and else from the tree. Either way they come in one order, and give the same bits.
 */
#include <float.h>

#include "cpu/search/lane_sum.h"
#include "cpu/search/limited.h"
#include "cpu/search/selection.inc"
#include "index/search.h"

/* Beyond this a walk of the tree keeps its neighbours in a heap, one target at a time. */
#define MOST_SORTED_IN_LANES 96

static uint32_t k_of(const aidw_rules *rules)
{
    return rules->needs_r_obs ? rules->k : 1;
}

/* One more than max_points, for the taper and to see a tie. */
static uint32_t neighbors_needed(const aidw_rules *rules)
{
    return AIDW_MAX(k_of(rules), rules->max_points > 0 ? rules->max_points + 1 : 0);
}

INLINE void start_lanes(int dimensions, const aidw_batch *batch, aidw_run run, target_lanes *sum)
{
    sum->run = run;
    sum->points = load_points(dimensions, batch, run.first, run.count);
    for (uint32_t lane = 0; lane < LANES; lane++)
        sum->self[lane] = batch->self[run.first + (lane < run.count ? lane : 0)];
    sum->last2 = sum->next2 = splat(INFINITY);
}

/* Lists a sample if it is within some lane's limit. Returns the new length of the list. */
INLINE uint32_t list_sample(int dimensions, bool leave_out, const aidw_sample_arrays *samples,
                            const target_lanes *sum, uint32_t sample, vreal limit2,
                            sample_list *list, uint32_t count)
{
    vreal distance2 = sample_distance2(dimensions, samples, sample, &sum->points);
    if (leave_out)
        distance2 = choose((vbits)(sum->self == (double)sample), splat(INFINITY), distance2);
    list->samples[count] = sample;
    list->distance2[count] = distance2;
    return count + (lanes_below(limit2, distance2) != ALL_LANES);
}

INLINE void keep_within(sample_list *list, vreal limit2)
{
    uint32_t kept = 0;
    for (uint32_t i = 0, count = list->count; i < count; i++) {
        const vreal distance2 = list->distance2[kept] = list->distance2[i];
        list->samples[kept] = list->samples[i];
        kept += lanes_below(limit2, distance2) != ALL_LANES;
    }
    list->count = kept;
}

INLINE void take_k_nearest(const vreal *best, uint32_t k, target_lanes *sum)
{
    sum->nearest2 = best[0];
    sum->kth2 = best[k - 1];
    sum->r_obs = mean_distance(best, k);
}

/* False if some lane has too few within the reach, so that a sample beyond it may matter. */
INLINE bool search_guess(int dimensions, const aidw_workspace *work, const uint32_t *guessed,
                         uint32_t guessed_count, double reach2, target_lanes *sum,
                         sample_list *list)
{
    const aidw_sample_arrays samples = work->index->samples;
    const uint32_t k = k_of(work->rules), max_points = work->rules->max_points;
    const vreal within2 = splat(nextafter(reach2, 0));
    uint32_t count = 0;
    for (uint32_t i = 0; i < guessed_count && !work->rules->leave_out; i++)
        count = list_sample(dimensions, false, &samples, sum, guessed[i], within2, list, count);
    for (uint32_t i = 0; i < guessed_count && work->rules->leave_out; i++)
        count = list_sample(dimensions, true, &samples, sum, guessed[i], within2, list, count);
    list->count = count;
    const vreal found = count_within(list->distance2, count, within2);
    const bool covers_radius = work->index->radius2 < reach2;
    if ((!covers_radius && max_points == 0) ||
        lanes_below(found, splat(covers_radius ? k : neighbors_needed(work->rules))))
        return false;
    if (max_points > 0) {
        vreal selected[2];
        select_rank(list->distance2, count, max_points, within2, found, selected);
        sum->last2 = selected[0];
        sum->next2 = selected[1];
    }
    if (k <= max_points)
        keep_within(list, sum->last2);

    vreal best[MOST_KEPT];
    for (uint32_t place = 0; place < k; place++)
        best[place] = splat(INFINITY);
    EACH (way, WAYS)
        list->distance2[list->count + way] = splat(INFINITY);
    for (uint32_t i = 0; i < list->count; i += WAYS) {
        vreal candidates[WAYS];
        memcpy(candidates, list->distance2 + i, sizeof candidates);
        insert_sorted(best, k, candidates);
    }
    take_k_nearest(best, k, sum);
    return true;
}

static aidw_query query_of_lane(const aidw_workspace *work, const target_lanes *sum, uint32_t lane)
{
    return aidw_target_query(work->index, work->job, &work->batch, sum->run.first + lane,
                             work->worker);
}

static void find_limits_by_heap(const aidw_workspace *work, target_lanes *sum)
{
    const uint32_t max_points = work->rules->max_points;
    const aidw_neighbor *heap = work->heap;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        if (lane < sum->run.count) {
            const aidw_query query = query_of_lane(work, sum, lane);
            if (aidw_find_nearest(&query, max_points + 1, INFINITY, work->heap) <= max_points)
                return;
        }
        sum->next2[lane] = lane < sum->run.count ? heap[0].distance2 : sum->next2[0];
        sum->last2[lane] =
            lane < sum->run.count ? AIDW_MAX(heap[1].distance2, heap[2].distance2) : sum->last2[0];
    }
}

INLINE void search_whole_tree(int dimensions, const aidw_workspace *work, target_lanes *sum)
{
    const aidw_rules *rules = work->rules;
    const bool by_heap = rules->max_points > MOST_SORTED_IN_LANES;
    const uint32_t kept = (by_heap ? k_of(rules) : neighbors_needed(rules)) + rules->leave_out;
    vreal best[1][MOST_KEPT];
    for (uint32_t place = 0; place < kept; place++)
        best[0][place] = splat(INFINITY);
    search_tree(dimensions, work, &sum->points, 1, best, kept);
    /* A target's own sample is always the first. */
    const vreal *others = best[0] + rules->leave_out;
    take_k_nearest(others, k_of(rules), sum);
    if (by_heap) {
        find_limits_by_heap(work, sum);
    } else if (rules->max_points > 0) {
        sum->last2 = others[rules->max_points - 1];
        sum->next2 = others[rules->max_points];
    }
}

static void settle_ties(const aidw_workspace *work, target_lanes *sum)
{
    sum->tied &= (1U << sum->run.count) - 1;
    for (unsigned left = sum->tied; left; left &= left - 1) {
        const uint32_t lane = (uint32_t)__builtin_ctz(left);
        const aidw_query query = query_of_lane(work, sum, lane);
        const uint32_t found =
            aidw_find_nearest(&query, work->rules->max_points, sum->last2[lane], work->heap);
        sum->last[lane] = found > 0 ? work->heap[0].sample : AIDW_NO_SAMPLE;
    }
}

INLINE void start_trend(int dimensions, const aidw_index *index, vreal reach2, target_lanes *sum)
{
    const vreal share2 = choose((vbits)(sum->nearest2 < reach2), sum->nearest2 / reach2, splat(1));
    sum->damping = aidw_damping(index->options.stiffness, share2);
    const aidw_box *all = &index->tree.nodes[0].box;
    const double across2 = aidw_box_span2(all, all);
    sum->unit =
        unit_for(larger(smaller(sum->limit2, sum->nearest2 + across2), splat(AIDW_SAME_PLACE2)));
    for (int lane = 0; dimensions == 3 && lane < LANES; lane++) {
        const vreal *at = sum->points.at;
        double axes[2][3];
        aidw_tangent_axes(&index->space, (double[]){at[0][lane], at[1][lane], at[2][lane]}, axes);
        EACH (direction, 2)
            EACH (axis, 3)
                sum->axes[direction][axis][lane] = axes[direction][axis];
    }
}

/* From the search's results, which it also puts in the batch. */
INLINE void start_sums(int dimensions, aidw_workspace *work, target_lanes *sum)
{
    const aidw_index *index = work->index;
    const aidw_rules *rules = work->rules;
    double r_obs[LANES], alphas[LANES];
    store(r_obs, sum->r_obs);
    store(alphas, splat(index->alpha_low));
    for (int lane = 0; index->alpha_low < index->alpha_high && lane < LANES; lane++)
        alphas[lane] = aidw_adaptive_power(r_obs[lane], rules->r_exp, &index->options);
    const vreal scale = rules->spread ? splat(1) : scale_for(sum->nearest2, index->smoothing2);
    sum->scale2 = scale * scale;
    sum->exponent = -0.5 * load(alphas);
    sum->limit2 = smaller(sum->last2, splat(AIDW_MIN(index->radius2, DBL_MAX)));

    const vreal endless = splat(AIDW_ENDLESS_REACH2);
    const vreal reach2 = index->options.taper ? smaller(sum->next2, splat(rules->taper2)) : endless;
    sum->reach2 =
        choose((vbits)(larger(sum->nearest2, splat(AIDW_SAME_PLACE2)) < reach2), reach2, endless);
    sum->per_reach2 = 1 / sum->reach2;
    if (index->options.trend)
        start_trend(dimensions, index, reach2, sum);
    sum->count = splat(0);
    sum->sums = (aidw_trend_sums){.dd = {0}};
    /* A taper gives tied samples no weight. */
    sum->tied = ~(lanes_below(sum->limit2, sum->next2) | lanes_below(sum->reach2, endless));
    settle_ties(work, sum);

    aidw_batch *batch = &work->batch;
    const aidw_run run = sum->run;
    store_lanes(batch->nearest2 + run.first, run.count, sum->nearest2);
    store_lanes(batch->r_obs + run.first, run.count, sum->r_obs);
    store_lanes(batch->alpha + run.first, run.count, load(alphas));
    store_lanes(batch->scale + run.first, run.count, scale);
    store_lanes(batch->searched2 + run.first, run.count,
                larger(sum->kth2, smaller(sum->next2, splat(index->radius2))));
}

INLINE void sum_from_tree(int dimensions, const aidw_workspace *work, target_lanes *sum,
                          sample_list *list)
{
    const aidw_node *nodes = work->index->tree.nodes;
    const aidw_sample_arrays samples = work->index->samples;
    uint32_t stack[AIDW_WALK_STACK], leaves = 0;
    stack[0] = list->count = 0;
    for (int top = 1; top > 0;) {
        const aidw_node *node = &nodes[stack[--top]];
        for (uint32_t child = node->child; child < node->child + node->children; child++) {
            stack[top] = child;
            top += lanes_below(sum->limit2, box_distance2(dimensions, &nodes[child].box,
                                                          &sum->points)) != ALL_LANES;
        }
        if (node->children > 0)
            continue;
        if (++leaves % LEAVES_PER_POLL == 0 && aidw_should_stop(work->worker))
            return;
        uint32_t count = list->count;
        for (uint32_t i = node->first; i < node->first + node->count; i++)
            count = list_sample(dimensions, work->rules->leave_out, &samples, sum, i, sum->limit2,
                                list, count);
        list->count = count;
        if (count > MOST_GUESSED)
            add_listed(work, sum, list);
    }
    add_listed(work, sum, list);
}

static void finish_sums(aidw_workspace *work, const target_lanes *sum)
{
    aidw_batch *batch = &work->batch;
    vreal weight = sum->sums.linear.w, weighted = sum->sums.linear.z;
    if (work->index->options.trend) {
        const aidw_fit fit = aidw_fit_trend(&sum->sums, sum->damping, work->index->options.trend);
        weight = splat(1);
        weighted = work->rules->spread ? fit.variance : fit.value;
    }
    store_lanes(batch->weight + sum->run.first, sum->run.count, weight);
    store_lanes(batch->weighted + sum->run.first, sum->run.count, weighted);
    const uint32_t most = work->rules->max_points > 0 ? work->rules->max_points : UINT32_MAX;
    for (uint32_t lane = 0; lane < sum->run.count; lane++)
        batch->neighbors[sum->run.first + lane] = AIDW_MIN((uint32_t)sum->count[lane], most);
}

/* The d^2 within which a search should find all that it needs, at so many times the usual. */
static double guess_reach2(const aidw_workspace *work, double times)
{
    const double radius2 = work->index->radius2 * (1 + 1e-9);
    return work->rules->max_points > 0 ? times * work->usual2
                                       : AIDW_MAX(times * work->usual2, radius2);
}

INLINE void sum_limited_in(int dimensions, aidw_workspace *work, aidw_run run)
{
    const aidw_index *index = work->index;
    const uint32_t needed = neighbors_needed(work->rules);
    const double margin2 = guess_margin2(needed);
    nearby_leaves nearby;
    bool guesses =
        run.count >= FEWEST_FOR_GUESS && needed < MOST_GUESSED / 2 &&
        list_nearby_leaves(work, run, needed, guess_reach2(work, 1.5 * margin2), &nearby);
    sample_list list;
    uint32_t guessed[GUESS_ROOM], guessed_count = 0, misses = 0;
    double reach2 = 0;
    for (uint32_t done = 0; done < run.count && !aidw_should_stop(work->worker); done += LANES) {
        if (done % GUESS_SIZE == 0) {
            guesses &= misses <= 2 + done / LANES / 2;
            guessed_count = 0;
        }
        if (done % GUESS_SIZE == 0 && guesses) {
            lane_points points[GUESS_SIZE / LANES] = {{{{0}}}};
            int vectors = 0;
            for (uint32_t at = done; at < AIDW_MIN(done + GUESS_SIZE, run.count); at += LANES)
                points[vectors++] =
                    load_points(dimensions, &work->batch, run.first + at, run.count - at);
            reach2 = AIDW_MIN(guess_reach2(work, margin2), nearby.reach2);
            guessed_count =
                list_nearby_samples(dimensions, index, &nearby,
                                    box_of_points(dimensions, points, vectors), reach2, guessed);
        }
        target_lanes sum;
        start_lanes(dimensions, &work->batch,
                    (aidw_run){run.first + done, AIDW_MIN(run.count - done, LANES)}, &sum);
        const bool listed = guessed_count > 0 && search_guess(dimensions, work, guessed,
                                                              guessed_count, reach2, &sum, &list);
        if (!listed)
            search_whole_tree(dimensions, work, &sum);
        if (!listed && aidw_should_stop(work->worker))
            return;
        misses += !listed;
        start_sums(dimensions, work, &sum);
        if (listed)
            add_listed(work, &sum, &list);
        else
            sum_from_tree(dimensions, work, &sum, &list);
        finish_sums(work, &sum);
        const vreal needed2 = work->rules->max_points > 0
                                  ? larger(sum.kth2, smaller(sum.next2, splat(index->radius2)))
                                  : sum.kth2;
        work->usual2 = follow(work->usual2, lane_mean(needed2));
    }
}

static void sum_limited(aidw_workspace *work, aidw_run run)
{
    if (work->index->space.dimensions == 3)
        sum_limited_in(3, work, run);
    else
        sum_limited_in(2, work, run);
}

const aidw_limited_kernels KERNEL_NAME(aidw_limited_kernels) = {sum_limited};
