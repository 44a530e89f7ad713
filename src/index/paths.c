/*
 * A path is no shorter than the straight line. So a straight search lists the candidates within a
 * limit, and those that are hidden become goals. The limit grows until enough samples are within
 * it.
 */
#include "index/paths.h"

#include "index/bends.h"
#include "space/walls/skyline.h"

/* These affect only the speed. */
#define MOST_GOALS 256
#define GOAL_SLOTS 1024        /* a power of two */
#define FIRST_LIMIT_FACTOR 1.5 /* of the squared rank of the last straight neighbour */
#define HINT_MARGIN 1.2        /* the same, where the last target has left a hint */
#define LIMIT_GROWTH 3
#define DETOUR_GROWTH 4
/* In widths of the whole scene. A limit beyond this is dropped, as it would save no work. */
#define WIDEST_LIMIT 4

typedef struct hidden_sample {
    uint32_t sample;
    double straight2;    /* in the index's space */
    double flat;         /* the same distance, in the plane */
    double allowed;      /* the longest path that is of use */
    double found;        /* the shortest so far, or infinity */
    uint32_t first_pass; /* of that path, if it came from the bends */
} hidden_sample;

typedef struct path_search {
    aidw_query straight;
    const aidw_walls *walls;
    aidw_standpoint from;
    double limit2;
    double usual_detour; /* about the reach of the nearest neighbours, or 0 */

    /* Samples go to the heap, or if that is NULL to the visitor. */
    aidw_neighbor *heap;
    uint32_t wanted, count;
    aidw_neighbor_visitor *visit;
    void *state;

    aidw_path_hints hints; /* for the next target */
    aidw_goals goals;
    aidw_goal each_goal[MOST_GOALS];
    hidden_sample hidden[MOST_GOALS];
    uint16_t slots[GOAL_SLOTS]; /* a hash table of the goals by sample, with 0 in its free slots */
} path_search;

/* Returns the squared rank beyond which a sample is of no use. */
static double bound_of(const path_search *search)
{
    return search->heap && search->count == search->wanted ? search->heap[0].distance2
                                                           : search->limit2;
}

static void take_neighbor(path_search *search, aidw_neighbor neighbor)
{
    if (neighbor.distance2 > search->limit2)
        return;
    if (search->heap)
        search->count = aidw_offer_neighbor(search->straight.index, search->heap, search->count,
                                            search->wanted, neighbor);
    else
        search->visit(search->state, neighbor);
}

/* On the earth, the plane's scale near a sample is that of its straight line. */
static double scale2_of(const path_search *search, const hidden_sample *hidden)
{
    return search->walls->plane.geodetic ? hidden->straight2 / (hidden->flat * hidden->flat) : 1;
}

static double longest_of_use(const path_search *search, const hidden_sample *hidden)
{
    const aidw_query *query = &search->straight;
    const double distance2 = AIDW_MIN(bound_of(search) / aidw_rank_factor(query, hidden->sample),
                                      query->ranks ? query->radius2 : INFINITY);
    const double spare2 = (distance2 - hidden->straight2) / scale2_of(search, hidden);
    return spare2 >= 0 ? sqrt(hidden->flat * hidden->flat + spare2) : 0;
}

static void take_hidden(path_search *search, const hidden_sample *hidden)
{
    const aidw_query *query = &search->straight;
    const double detour = AIDW_MAX(hidden->found - hidden->flat, 0);
    const double distance2 =
        hidden->straight2 + detour * (hidden->found + hidden->flat) * scale2_of(search, hidden);
    if (distance2 < INFINITY && !(query->ranks && distance2 > query->radius2))
        take_neighbor(search, (aidw_neighbor){distance2 * aidw_rank_factor(query, hidden->sample),
                                              hidden->sample});
}

static void shorten_path(path_search *search, uint32_t goal, double length)
{
    search->hidden[goal].found = length;
    search->each_goal[goal].longest = AIDW_MIN(search->each_goal[goal].longest, length);
}

/* Returns the slot of a sample's goal, or the free one where it would go. */
static uint16_t *slot_of(path_search *search, uint32_t sample)
{
    uint32_t slot = sample * 2654435761U / (UINT32_MAX / GOAL_SLOTS + 1);
    while (search->slots[slot] != 0 && search->hidden[search->slots[slot] - 1].sample != sample)
        slot = (slot + 1) % GOAL_SLOTS;
    return &search->slots[slot];
}

/* Tries the ways on from a first corner. Only one that is of use is worth a line of sight. */
static void try_bend(void *state, uint32_t back)
{
    path_search *search = state;
    const aidw_corners *corners = &search->walls->corners;
    const aidw_bends *bends = search->straight.index->barriers->bends;
    const uint32_t pass = aidw_reverse_pass(corners, back);
    const aidw_list *ways = &bends->ways[bends->of_pass[pass]];
    const double spent = aidw_length_between(&search->goals.metric, search->from.at,
                                             aidw_corner_of(corners, pass)->at);
    bool is_in_sight = false;
    for (uint32_t i = 0; i < ways->count; i++) {
        const aidw_way way = ((const aidw_way *)ways->items)[i];
        if (way.exit < pass)
            return;
        const uint32_t slot = *slot_of(search, way.sample);
        const double length = spent + (way.length - bends->along[pass]);
        if (slot == 0 || length >= search->hidden[slot - 1].found ||
            length > search->hidden[slot - 1].allowed * AIDW_LENGTH_SLACK)
            continue;
        if (!is_in_sight &&
            !aidw_leads_to(corners, back, &search->from, &search->straight.sight->viewer))
            return;
        is_in_sight = true;
        shorten_path(search, slot - 1, length);
        search->hidden[slot - 1].first_pass = back;
    }
}

static void search_bends(path_search *search)
{
    memset(search->slots, 0, sizeof search->slots);
    for (uint32_t goal = 0; goal < search->goals.count; goal++)
        *slot_of(search, search->hidden[goal].sample) = (uint16_t)(goal + 1);
    const aidw_path_hints *hints = search->straight.hints;
    for (uint32_t i = 0; hints && i < hints->count; i++)
        try_bend(search, hints->passes[i]);
    aidw_skyline skyline;
    aidw_look_round(&skyline, &search->walls->corners, search->walls->strips, &search->from);
    skyline.useful_within = search->straight.index->barriers->bends->useful_within;
    aidw_trace_skyline(&skyline, &search->goals, try_bend, search);
    search->straight.sight->viewer.steps += skyline.steps;
}

/* The last stretch of the paths to one goal, from the corners that it sees. */
typedef struct arrival {
    path_search *search;
    uint32_t goal;
    aidw_standpoint to;
    aidw_goal start;
} arrival;

static void try_last_corner(void *state, uint32_t pass)
{
    arrival *last = state;
    path_search *search = last->search;
    const aidw_corners *corners = &search->walls->corners;
    const double length =
        search->straight.wavefront->lengths[pass] +
        aidw_length_between(&search->goals.metric, aidw_corner_of(corners, pass)->at, last->to.at);
    if (length < search->hidden[last->goal].found &&
        aidw_leads_to(corners, pass, &last->to, &search->straight.sight->viewer)) {
        shorten_path(search, last->goal, length);
        last->start.longest = search->each_goal[last->goal].longest;
    }
}

static void search_wavefront(path_search *search)
{
    const aidw_query *query = &search->straight;
    aidw_spread_from(query->wavefront, &search->from, &search->goals, query->worker);
    for (uint32_t goal = 0; goal < search->goals.count && query->wavefront->reached_count > 0 &&
                            !aidw_should_stop(query->worker);
         goal++) {
        const aidw_goal *own = &search->each_goal[goal];
        arrival last = {search,
                        goal,
                        query->index->barriers->standpoints[search->hidden[goal].sample],
                        {{search->from.at[0], search->from.at[1]}, own->longest}};
        aidw_goals back = {search->goals.metric, &last.start, 1, own->longest, 0};
        aidw_skyline skyline;
        aidw_look_round(&skyline, &search->walls->corners, search->walls->strips, &last.to);
        aidw_trace_skyline(&skyline, &back, try_last_corner, &last);
    }
}

static void add_hint(aidw_path_hints *hints, uint32_t pass)
{
    uint32_t place = 0;
    while (place < hints->count && hints->passes[place] != pass)
        place++;
    if (place == hints->count && place < AIDW_LENGTH(hints->passes))
        hints->passes[hints->count++] = pass;
}

/* Takes the samples whose paths are now known, and drops those that have none of use. */
static void close_goals(path_search *search)
{
    uint32_t open = 0;
    for (uint32_t goal = 0; goal < search->goals.count; goal++) {
        const hidden_sample *hidden = &search->hidden[goal];
        if (AIDW_MIN(hidden->found, hidden->allowed) <= search->each_goal[goal].longest) {
            take_hidden(search, hidden);
            if (search->straight.hints && hidden->found < INFINITY)
                add_hint(&search->hints, hidden->first_pass);
            continue;
        }
        search->each_goal[open] = search->each_goal[goal];
        search->hidden[open++] = *hidden;
    }
    search->goals.count = open;
}

/* Returns a length beyond which a limit on paths saves no work. */
static double widest_of(const path_search *search)
{
    const aidw_strip *all = search->walls->strips;
    const aidw_plane_metric *metric = &search->goals.metric;
    return WIDEST_LIMIT * (aidw_length_between(metric, search->from.at, all->from) +
                           all->radius * metric->stretch);
}

/* Takes or drops every goal. A wavefront first tries short detours, whose ellipses are thin.
 */
static void resolve_goals(path_search *search)
{
    aidw_goals *goals = &search->goals;
    double detour = INFINITY;
    for (uint32_t goal = 0; goal < goals->count; goal++)
        detour = AIDW_MIN(detour, search->hidden[goal].flat);
    detour = search->straight.wavefront ? AIDW_MAX(detour, search->usual_detour) : INFINITY;
    while (goals->count > 0 && !aidw_should_stop(search->straight.worker)) {
        goals->reach = 0;
        goals->latest = 0;
        for (uint32_t goal = 0; goal < goals->count; goal++) {
            hidden_sample *hidden = &search->hidden[goal];
            hidden->allowed = longest_of_use(search, hidden);
            search->each_goal[goal].longest =
                AIDW_MIN(AIDW_MIN(hidden->allowed, hidden->found), hidden->flat + detour);
            goals->reach = AIDW_MAX(goals->reach, search->each_goal[goal].longest);
        }
        (search->straight.wavefront ? search_wavefront : search_bends)(search);
        close_goals(search);
        detour = detour > 0 && detour < widest_of(search) ? DETOUR_GROWTH * detour : INFINITY;
    }
    goals->count = 0;
}

static bool is_hidden(const path_search *search, uint32_t sample)
{
    const aidw_query *query = &search->straight;
    return !aidw_see_each_other(&query->sight->viewer, &search->from,
                                &query->index->barriers->standpoints[sample]);
}

static void add_candidate(void *state, aidw_neighbor candidate)
{
    path_search *search = state;
    const aidw_query *query = &search->straight;
    if (candidate.distance2 > bound_of(search))
        return;
    if (!is_hidden(search, candidate.sample)) {
        take_neighbor(search, candidate);
        return;
    }
    double *place = search->each_goal[search->goals.count].at;
    aidw_place_of_sample(query->index, candidate.sample, place);
    search->hidden[search->goals.count++] = (hidden_sample){
        .sample = candidate.sample,
        .straight2 = candidate.distance2 / aidw_rank_factor(query, candidate.sample),
        .flat = aidw_length_between(&search->goals.metric, search->from.at, place),
        .found = INFINITY};
    if (search->goals.count == MOST_GOALS)
        resolve_goals(search);
}

static void start_search(const aidw_query *query, path_search *search)
{
    search->straight = *query;
    search->straight.sees_through = true;
    search->walls = query->index->barriers->walls;
    search->from = aidw_standpoint_at(&search->walls->segments, query->sight->from);
    search->goals =
        (aidw_goals){.metric = aidw_metric_of(&query->index->space), .each = search->each_goal};
    search->heap = NULL;
    search->usual_detour = 0;
}

static void search_within(path_search *search, double limit2)
{
    search->limit2 = limit2;
    search->count = search->hints.count = 0;
    aidw_visit_within(&search->straight, limit2, add_candidate, search);
    resolve_goals(search);
}

void aidw_visit_within_by_path(const aidw_query *query, double distance2,
                               aidw_neighbor_visitor *visit, void *state)
{
    path_search search;
    start_search(query, &search);
    search.visit = visit;
    search.state = state;
    search_within(&search, distance2);
}

/* `straight2` is the squared rank of the last neighbour, if no barrier were in the way. */
static double first_limit2(const aidw_query *query, double straight2)
{
    if (!query->hints)
        return FIRST_LIMIT_FACTOR * straight2;
    return HINT_MARGIN * aidw_clamp(query->hints->rank2, straight2, LIMIT_GROWTH * straight2);
}

uint32_t aidw_find_nearest_by_path(const aidw_query *query, uint32_t wanted, double distance2,
                                   aidw_neighbor *heap)
{
    path_search search;
    start_search(query, &search);
    const uint32_t found = aidw_find_nearest(&search.straight, wanted, distance2, heap);
    uint32_t seen = 0;
    while (seen < found && !is_hidden(&search, heap[seen].sample))
        seen++;
    if (seen == found)
        return found;

    search.heap = heap;
    search.wanted = wanted;
    double least2 = INFINITY;
    for (uint32_t i = 0; i < found; i++)
        least2 = AIDW_MIN(least2, heap[0].distance2 / aidw_rank_factor(query, heap[i].sample));
    search.usual_detour = sqrt(least2);
    const double widest2 = widest_of(&search) * widest_of(&search) * (heap[0].distance2 / least2);
    double limit2 = found < wanted ? INFINITY : first_limit2(query, heap[0].distance2);
    for (;;) {
        search_within(&search, AIDW_MIN(limit2, distance2));
        if (search.count == wanted || limit2 >= distance2 || aidw_should_stop(query->worker))
            break;
        limit2 = limit2 > 0 && limit2 < widest2 ? LIMIT_GROWTH * limit2 : INFINITY;
    }
    search.hints.rank2 = search.count > 0 ? heap[0].distance2 : 0;
    if (query->hints)
        *query->hints = search.hints;
    return search.count;
}
