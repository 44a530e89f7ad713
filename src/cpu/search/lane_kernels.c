/*
 * The neighbourhoods of a vector of nearby targets. They come from the samples within a guessed
 * reach if that proves enough, and else from the tree. Either way the samples are in one order, so
 * that the results have the same bits.
 */
#include "cpu/search/guessed_reach.h"
#include "cpu/search/known_reach.h"
#include "cpu/search/lane_search.h"
#include "cpu/search/neighborhood.h"
#include "cpu/search/selection.h"

/* Beyond this a walk of the tree keeps its neighbours in a heap, one target at a time. */
#define MOST_SORTED_IN_LANES 96
/* The share of a guess's area that must lie inside a ring for the ring to pay. */
#define THINNEST_CORE2 0.5

// NOLINTNEXTLINE(misc-redundant-expression): the two are set apart, and happen to be equal
_Static_assert(GUESS_ROOM + WAYS <= AIDW_LIST_ROOM, "a guess must fit in one list");

typedef struct target_lanes {
    vreal self; /* the sample that each lane leaves out */
    /*
     * The kth nearest, the last within max_points, and the first beyond it. The last two may be
     * tied.
     */
    vreal kth2, last2, next2;
    vreal taken;
    unsigned tied; /* a bit for each lane whose neighbours stop at its sample in `last` */
    uint32_t last[LANES];
    aidw_neighborhood around;
} target_lanes;

static uint32_t k_of(const aidw_rules *rules)
{
    return rules->search.needs_r_obs ? rules->search.k : 1;
}

/* One more than max_points, for the taper and to see a tie. */
static uint32_t neighbors_needed(const aidw_rules *rules)
{
    return AIDW_MAX(k_of(rules), rules->search.max_points > 0 ? rules->search.max_points + 1 : 0);
}

INLINE void start_lanes(int dimensions, const aidw_workspace *work, aidw_run run,
                        target_lanes *lanes)
{
    const aidw_batch *batch = &work->batch;
    lanes->around.r_exp = splat(work->rules->r_exp);
    lanes->around.run = run;
    lanes->around.detours2 = NULL;
    lanes->around.points = load_points(dimensions, batch, run.first, run.count);
    for (uint32_t lane = 0; lane < LANES; lane++)
        lanes->self[lane] = batch->self[run.first + (lane < run.count ? lane : 0)];
    lanes->last2 = lanes->next2 = splat(INFINITY);
}

/* Lists a sample if it is within some lane's limit. Returns the new length of the list. */
INLINE uint32_t list_sample(int dimensions, bool leave_out, const aidw_sample_arrays *samples,
                            target_lanes *lanes, lane_filter *filter, uint32_t sample, vreal limit2,
                            uint32_t count)
{
    vreal distance2 =
        filtered_distance2(dimensions, samples, sample, &lanes->around.points, filter);
    if (leave_out)
        distance2 = choose((vbits)(lanes->self == (double)sample), splat(INFINITY), distance2);
    lanes->around.samples[count] = sample;
    lanes->around.distance2[count] = distance2;
    return count + (lanes_below(limit2, distance2) != ALL_LANES);
}

INLINE void keep_within(aidw_neighborhood *list, vreal limit2)
{
    uint32_t kept = 0;
    for (uint32_t i = 0, count = list->count; i < count; i++) {
        const vreal distance2 = list->distance2[kept] = list->distance2[i];
        list->samples[kept] = list->samples[i];
        kept += lanes_below(limit2, distance2) != ALL_LANES;
    }
    list->count = kept;
}

INLINE void take_k_nearest(const vreal *best, uint32_t k, target_lanes *lanes)
{
    lanes->around.nearest2 = best[0];
    lanes->kth2 = best[k - 1];
    lanes->around.r_obs = mean_distance(best, k);
}

/*
 * Returns false if some lane has too few within the reach, so that a sample beyond it may matter.
 * Each lane's last neighbour must be beyond `inner2`, which is 0 if nothing is known.
 */
INLINE bool search_guess(int dimensions, const aidw_workspace *work, lane_filter *filter,
                         const guessed_samples *from, vreal inner2, target_lanes *lanes)
{
    const aidw_sample_arrays samples = work->index->samples;
    const uint32_t k = k_of(work->rules), max_points = work->rules->search.max_points;
    const vreal within2 = splat(nextafter(from->reach2, 0));
    aidw_neighborhood *list = &lanes->around;
    /* Among pixels, the last neighbour is one of the few in a thin ring. */
    vreal ring[GUESS_ROOM];
    const bool has_ring =
        !lanes_below(inner2, THINNEST_CORE2 * within2) && lanes_below(inner2, within2) == ALL_LANES;
    uint32_t count =
        has_ring ? list_with_ring(dimensions, &samples, filter, from, inner2, list, ring) : 0;
    const uint32_t guessed = has_ring ? 0 : from->count;
    for (uint32_t i = 0; i < guessed && !work->rules->leave_out; i++)
        count = list_sample(dimensions, false, &samples, lanes, filter, from->samples[i], within2,
                            count);
    for (uint32_t i = 0; i < guessed && work->rules->leave_out; i++)
        count = list_sample(dimensions, true, &samples, lanes, filter, from->samples[i], within2,
                            count);
    list->count = has_ring ? list->count : count;
    const vreal *contenders = has_ring ? ring : list->distance2;
    const uint32_t inner = list->count - count;
    const vreal found = count_within(contenders, count, within2);
    const bool covers_radius = work->rules->search.limit2 < from->reach2;
    if ((!covers_radius && max_points == 0) ||
        lanes_below(found + (double)inner,
                    splat(covers_radius ? k : neighbors_needed(work->rules))))
        return false;
    if (max_points > 0) {
        AIDW_ASSERT(inner < max_points);
        vreal selected[2];
        select_rank(contenders, count, max_points - inner, has_ring ? inner2 : splat(0), within2,
                    found, selected);
        lanes->last2 = selected[0];
        lanes->next2 = selected[1];
    }
    if (k <= max_points)
        keep_within(list, lanes->last2);

    vreal best[MOST_KEPT];
    for (uint32_t place = 0; place == 0 || place < k; place++)
        best[place] = splat(INFINITY);
    EACH (way, WAYS)
        list->distance2[list->count + way] = splat(INFINITY);
    for (uint32_t i = 0; i < list->count; i += WAYS) {
        vreal candidates[WAYS];
        memcpy(candidates, list->distance2 + i, sizeof candidates);
        if (k == 1)
            insert_sorted(best, 1, candidates); /* which compiles to minima alone */
        else
            insert_sorted(best, k, candidates);
    }
    take_k_nearest(best, k, lanes);
    return true;
}

static aidw_query query_of_lane(const aidw_workspace *work, const target_lanes *lanes,
                                uint32_t lane)
{
    return aidw_neighbor_query(work, lanes->around.run.first + lane);
}

static void find_limits_by_heap(const aidw_workspace *work, target_lanes *lanes)
{
    const uint32_t max_points = work->rules->search.max_points;
    const aidw_neighbor *heap = work->heap;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        if (lane < lanes->around.run.count) {
            const aidw_query query = query_of_lane(work, lanes, lane);
            if (aidw_find_nearest(&query, max_points + 1, INFINITY, work->heap) <= max_points)
                continue;
        }
        lanes->next2[lane] = lane < lanes->around.run.count ? heap[0].distance2 : lanes->next2[0];
        lanes->last2[lane] = lane < lanes->around.run.count
                                 ? AIDW_MAX(heap[1].distance2, heap[2].distance2)
                                 : lanes->last2[0];
    }
}

INLINE void search_whole_tree(int dimensions, const aidw_workspace *work, lane_filter *filter,
                              target_lanes *lanes)
{
    const aidw_rules *rules = work->rules;
    /* A target's own sample is always the first, unless a gap has removed it. */
    const bool finds_self = rules->leave_out && !(filter && filter->gap2 >= 0);
    const bool by_heap = rules->search.max_points > MOST_SORTED_IN_LANES;
    const uint32_t kept = (by_heap ? k_of(rules) : neighbors_needed(rules)) + finds_self;
    vreal best[1][MOST_KEPT];
    for (uint32_t place = 0; place < kept; place++)
        best[0][place] = splat(INFINITY);
    search_tree(dimensions, work, &lanes->around.points, 1, filter, best, kept);
    /* As in a model of the samples outside the gap. */
    for (int lane = 0; filter && filter->counts_gap && lane < LANES; lane++)
        lanes->around.r_exp[lane] =
            aidw_index_spacing(work->index, work->index->count - (uint32_t)filter->in_gap[lane]);
    const vreal *others = best[0] + finds_self;
    take_k_nearest(others, k_of(rules), lanes);
    if (by_heap) {
        find_limits_by_heap(work, lanes);
    } else if (rules->search.max_points > 0) {
        lanes->last2 = others[rules->search.max_points - 1];
        lanes->next2 = others[rules->search.max_points];
    }
}

static void settle_ties(const aidw_workspace *work, target_lanes *lanes)
{
    lanes->tied &= (1U << lanes->around.run.count) - 1;
    for (unsigned left = lanes->tied; left; left &= left - 1) {
        const uint32_t lane = (uint32_t)__builtin_ctz(left);
        const aidw_query query = query_of_lane(work, lanes, lane);
        const uint32_t found = aidw_find_nearest(&query, work->rules->search.max_points,
                                                 lanes->last2[lane], work->heap);
        lanes->last[lane] = found > 0 ? work->heap[0].sample : AIDW_NO_SAMPLE;
    }
}

/* Hands over the listed samples, less those that lose a tie for the last place. */
static void hand_over(aidw_workspace *work, target_lanes *lanes)
{
    aidw_neighborhood *around = &lanes->around;
    for (unsigned left = lanes->tied; left; left &= left - 1) {
        const int lane = __builtin_ctz(left);
        const aidw_neighbor last = {around->limit2[lane], lanes->last[lane]};
        for (uint32_t i = 0; i < around->count; i++)
            if (aidw_neighbor_precedes(
                    &work->index->samples, last,
                    (aidw_neighbor){around->distance2[i][lane], around->samples[i]}))
                around->distance2[i][lane] = INFINITY;
    }
    lanes->taken += count_within(around->distance2, around->count, around->limit2);
    aidw_hand_over(work, around);
}

/* Sets each lane's limits from the distances that the search has found. */
INLINE void start_estimate(aidw_workspace *work, target_lanes *lanes)
{
    const aidw_rules *rules = work->rules;
    aidw_neighborhood *around = &lanes->around;
    around->limit2 = smaller(lanes->last2, splat(AIDW_MIN(rules->search.limit2, DBL_MAX)));
    aidw_start_estimate(work, around, lanes->next2);
    lanes->taken = splat(0);
    /* A taper gives tied samples no weight, so they need not be told apart. */
    const unsigned tapered =
        lanes_below(larger(around->nearest2, splat(AIDW_SAME_PLACE2)), around->reach2) &
        lanes_below(around->reach2, splat(AIDW_ENDLESS_REACH2));
    lanes->tied = ~(lanes_below(around->limit2, lanes->next2) | tapered);
    settle_ties(work, lanes);
    store_lanes(work->batch.searched2 + around->run.first, around->run.count,
                larger(lanes->kth2, smaller(lanes->next2, splat(rules->search.limit2))));
}

/* With a `zone`, it leaves out the nodes that are beyond that zone's gap. */
INLINE void list_from_tree(int dimensions, aidw_workspace *work, lane_filter *filter,
                           const aidw_query *zone, target_lanes *lanes)
{
    const aidw_node *nodes = work->index->tree.nodes;
    const aidw_sample_arrays samples = work->index->samples;
    aidw_neighborhood *around = &lanes->around;
    uint32_t stack[AIDW_WALK_STACK], leaves = 0;
    stack[0] = around->count = 0;
    for (int top = 1; top > 0;) {
        const aidw_node *node = &nodes[stack[--top]];
        for (uint32_t child = node->child + node->children; child-- > node->child;) {
            stack[top] = child;
            top += lanes_below(
                       around->limit2,
                       view_node(dimensions, nodes, child, &around->points, filter).distance2) !=
                       ALL_LANES &&
                   !(zone && aidw_is_beyond_gap(zone, &nodes[child].box));
        }
        if (node->children > 0)
            continue;
        if (++leaves % LEAVES_PER_POLL == 0 && aidw_should_stop(work->worker))
            return;
        uint32_t count = around->count;
        for (uint32_t i = node->first; i < node->first + node->count; i++)
            count = list_sample(dimensions, work->rules->leave_out, &samples, lanes, filter, i,
                                around->limit2, count);
        around->count = count;
        if (count > AIDW_FULL_LIST)
            hand_over(work, lanes);
    }
}

static void finish_estimate(aidw_workspace *work, target_lanes *lanes)
{
    const aidw_run run = lanes->around.run;
    const uint32_t most =
        work->rules->search.max_points > 0 ? work->rules->search.max_points : UINT32_MAX;
    hand_over(work, lanes);
    for (uint32_t lane = 0; lane < run.count; lane++)
        work->batch.neighbors[run.first + lane] = AIDW_MIN((uint32_t)lanes->taken[lane], most);
    work->local->finish(work, &lanes->around);
}

INLINE void estimate_run_in(int dimensions, aidw_workspace *work, lane_filter *filter, aidw_run run)
{
    const aidw_rules *rules = work->rules;
    const uint32_t needed = neighbors_needed(rules);
    const double margin2 = guess_margin2(needed);
    /* A radius may leave a search by rank with no neighbour, and so with nothing to guess from. */
    const bool may_guess = (!filter || filter->radius2 == INFINITY) && needed < MOST_GUESSED / 2;
    const bool has_last =
        rules->search.max_points > 0 && rules->search.limit2 == INFINITY && !rules->leave_out;
    nearby_leaves nearby;
    nearby.reach2 = nearby.count = 0;
    bool shares_leaves =
        run.count >= FEWEST_FOR_GUESS && may_guess &&
        list_nearby_leaves(work, run, needed, guess_reach2(work, 1.5 * margin2), &nearby);
    guessed_samples guessed;
    uint32_t misses = 0;
    known_reach known = {.next2 = splat(INFINITY), .factor = 1};
    for (uint32_t done = 0; done < run.count && !aidw_should_stop(work->worker); done += LANES) {
        if (done % GUESS_SIZE == 0) {
            const aidw_run few = {run.first + done, AIDW_MIN(run.count - done, GUESS_SIZE)};
            guessed.count = 0;
            guessed.reach2 = guess_reach2(work, margin2);
            /* Ranks change fast in a void, where each guess then needs leaves of its own. */
            shares_leaves &=
                misses <= 2 + done / LANES / 2 && !(filter && guessed.reach2 > nearby.reach2);
            if (shares_leaves || (filter && may_guess && run.count >= FEWEST_FOR_GUESS &&
                                  list_nearby_leaves(work, few, needed, guessed.reach2, &nearby))) {
                guessed.reach2 = AIDW_MIN(guessed.reach2, nearby.reach2);
                make_guess(dimensions, work, filter, &nearby, &known, few, &guessed);
            }
        }
        target_lanes lanes;
        start_lanes(dimensions, work,
                    (aidw_run){run.first + done, AIDW_MIN(run.count - done, LANES)}, &lanes);
        const vreal inner2 = has_last && guessed.count > 0
                                 ? sure_inner2(dimensions, &known, &guessed, &lanes.around.points)
                                 : splat(0);
        const bool listed =
            guessed.count > 0 && search_guess(dimensions, work, filter, &guessed, inner2, &lanes);
        if (!listed)
            search_whole_tree(dimensions, work, filter, &lanes);
        if (!listed && aidw_should_stop(work->worker))
            return;
        misses += !listed;
        start_estimate(work, &lanes);
        if (!listed)
            list_from_tree(dimensions, work, filter, NULL, &lanes);
        finish_estimate(work, &lanes);
        const vreal needed2 =
            rules->search.max_points > 0
                ? larger(lanes.kth2, smaller(lanes.next2, splat(rules->search.limit2)))
                : lanes.kth2;
        /* A walk of the tree does not tell the factors of its samples. */
        known = (known_reach){lanes.around.points, lanes.last2,
                              listed || !filter ? larger(lanes.kth2, lanes.next2) : splat(INFINITY),
                              listed ? guessed.factor : 1};
        if (may_guess)
            work->usual2 = follow(work->usual2, lane_mean(needed2));
    }
}

static void estimate_run(aidw_workspace *work, aidw_run run)
{
    const bool has_depth = work->index->space.dimensions == 3;
    lane_filter by_rank = filter_of(work, -1);
    if (by_rank.ranks && has_depth)
        estimate_run_in(3, work, &by_rank, run);
    else if (by_rank.ranks)
        estimate_run_in(2, work, &by_rank, run);
    else if (has_depth)
        estimate_run_in(3, work, NULL, run);
    else
        estimate_run_in(2, work, NULL, run);
}

INLINE void estimate_across_gap_in(int dimensions, aidw_workspace *work, aidw_run run,
                                   const aidw_query *zone)
{
    for (uint32_t done = 0; done < run.count; done += LANES) {
        lane_filter filter = filter_of(work, zone->gap2);
        target_lanes lanes;
        start_lanes(dimensions, work,
                    (aidw_run){run.first + done, AIDW_MIN(run.count - done, LANES)}, &lanes);
        search_whole_tree(dimensions, work, &filter, &lanes);
        if (aidw_should_stop(work->worker))
            return;
        start_estimate(work, &lanes);
        list_from_tree(dimensions, work, &filter, work->rules->limited ? NULL : zone, &lanes);
        finish_estimate(work, &lanes);
    }
}

static void estimate_across_gap(aidw_workspace *work, aidw_run run, const aidw_query *zone)
{
    if (work->index->space.dimensions == 3)
        estimate_across_gap_in(3, work, run, zone);
    else
        estimate_across_gap_in(2, work, run, zone);
}

const aidw_lane_kernels KERNEL_NAME(aidw_lane_kernels) = {estimate_run, estimate_across_gap};
