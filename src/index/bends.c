/*
 * Each bend starts with the samples that its passes see. It then takes the ways of the bends that
 * it has links to, again whenever one of those has changed, until none does (Bellman and Ford).
 */
#include "index/bends.h"

#include "core/memory.h"
#include "index/barriers.h"
#include "space/walls/skyline.h"

/* These affect only the speed and the memory. */
#define MOST_PASSES_IN_BEND 64
#define WAYS_PER_BLOCK 65536
#define SIZE_CLASSES 33

typedef struct bend_state {
    uint32_t changed_at, merged_at; /* by the clock of the job */
    uint8_t size_class;             /* its list has room for 2^size_class ways, if it has any */
    bool is_due;
    bool is_cut_off; /* from every sample, as on the land side of a coast */
} bend_state;

typedef struct building {
    aidw_context *context;
    aidw_index *index;
    const aidw_walls *walls;
    aidw_bends *bends;
    aidw_plane_metric metric;
    double radius;              /* in the plane, within which every way is kept; or 0 */
    aidw_shortlist *shortlists; /* for each thread */
    double *horizons;           /* each pass sees no farther ahead */

    bend_state *states;
    uint32_t clock;
    aidw_way *merged;
    size_t merged_room;
    aidw_way *block, *block_end;
    /* Lists that were outgrown. Each starts with a pointer to the next of its size. */
    void *unused[SIZE_CLASSES];
} building;

static bool has_link(const aidw_walls *walls, uint32_t pass, uint32_t next)
{
    for (size_t i = walls->links.starts[pass]; i < walls->links.starts[pass + 1]; i++)
        if (walls->links.next[i] == next)
            return true;
    return false;
}

static double length_of_link(const building *job, uint32_t from, uint32_t to)
{
    const aidw_corners *corners = &job->walls->corners;
    return aidw_length_between(&job->metric, aidw_corner_of(corners, from)->at,
                               aidw_corner_of(corners, to)->at);
}

static bool group_passes(building *job)
{
    aidw_bends *bends = job->bends;
    aidw_arena *arena = &job->index->arena;
    const uint32_t passes = 2 * job->walls->corners.count;
    bends->starts = aidw_allocate(job->context, arena, passes + 1, sizeof *bends->starts);
    bends->of_pass = aidw_allocate(job->context, arena, passes, sizeof *bends->of_pass);
    bends->along = aidw_allocate(job->context, arena, passes, sizeof *bends->along);
    if (!bends->along)
        return false;
    for (uint32_t pass = 0; pass < passes && !aidw_interrupted_at(job->context, pass); pass++) {
        const bool follows = pass > 0 &&
                             pass - bends->starts[bends->count - 1] < MOST_PASSES_IN_BEND &&
                             has_link(job->walls, pass - 1, pass);
        if (!follows)
            bends->starts[bends->count++] = pass;
        bends->of_pass[pass] = bends->count - 1;
        bends->along[pass] =
            follows ? bends->along[pass - 1] + length_of_link(job, pass - 1, pass) : 0;
    }
    bends->starts[bends->count] = passes;
    return !aidw_interrupted(job->context);
}

/* Gives a point just off a corner, on its open ground. */
static void step_off_corner(const aidw_corners *corners, uint32_t pass, double point[2])
{
    const aidw_corner *corner = aidw_corner_of(corners, pass);
    const double *at = corner->at, *wall = corners->vertices[corner->walls[0]];
    const double touching =
        AIDW_MAX(aidw_touching_distance(at, wall),
                 aidw_touching_distance(at, corners->vertices[corner->walls[1]]));
    const double scale = AIDW_STEP_OFF_WALL * touching / hypot(wall[0] - at[0], wall[1] - at[1]);
    point[0] = at[0] - scale * (wall[1] - at[1]);
    point[1] = at[1] + scale * (wall[0] - at[0]);
}

/* Finds each bend's side from the last one's, so that the lines between them are short. */
static bool mark_cut_off(building *job)
{
    const aidw_barriers *barriers = job->index->barriers;
    if (aidw_box_of_side(barriers, AIDW_ANY_SIDE)->side != AIDW_NO_SIDE)
        return true;
    uint32_t sample = 0;
    while (sample < job->index->count && barriers->sample_sides[sample] == AIDW_ANY_SIDE)
        sample++;
    if (sample == job->index->count)
        return true;
    double known[2], point[2];
    aidw_place_of_sample(job->index, sample, known);
    uint32_t side = barriers->sample_sides[sample];
    for (uint32_t bend = 0; bend < job->bends->count; bend++) {
        if (bend % 256 == 0 && aidw_interrupted(job->context))
            return false;
        aidw_sides sides;
        step_off_corner(&job->walls->corners, job->bends->starts[bend], point);
        aidw_find_sides(barriers, known, side, point, &sides);
        if (sides.count != 1)
            continue;
        memcpy(known, point, sizeof known);
        side = sides.each[0];
        job->states[bend].is_cut_off = aidw_box_of_side(barriers, side)->side == AIDW_NO_SIDE;
    }
    return true;
}

static void start_pass(const building *job, uint32_t pass, aidw_shortlist *list)
{
    list->always = job->radius > 0 ? job->bends->along[pass] + job->radius : 0;
}

/* Appends the ways that leave at a pass, as far as there is room. Returns the new count. */
static uint32_t finish_pass(uint32_t pass, aidw_shortlist *list, aidw_way *ways, uint32_t count,
                            size_t room)
{
    aidw_settle_shortlist(list);
    for (const aidw_way *way = list->kept; way < list->kept + list->kept_count; way++)
        if (way->exit == pass && count++ < room)
            ways[count - 1] = *way;
    return count;
}

/* Offers the samples of a leaf that a pass sees. Returns whether there were any. */
static bool offer_leaf(const building *job, uint32_t pass, const aidw_node *leaf,
                       aidw_viewer *viewer, aidw_shortlist *list)
{
    const aidw_corners *corners = &job->walls->corners;
    const double *at = aidw_corner_of(corners, pass)->at, along = job->bends->along[pass];
    bool has_offered = false;
    for (uint32_t sample = leaf->first; sample < leaf->first + leaf->count; sample++) {
        const aidw_standpoint *to = &job->index->barriers->standpoints[sample];
        const double length = along + aidw_length_between(&job->metric, at, to->at);
        if (aidw_wants_way(list, sample, length) && aidw_leads_to(corners, pass, to, viewer)) {
            aidw_offer_way(list, (aidw_way){length, sample, pass});
            has_offered = true;
        }
    }
    aidw_settle_shortlist(list);
    return has_offered;
}

/* Offers the samples that a pass sees, the nearest first. Returns whether there were any. */
static bool offer_samples_in_sight(const building *job, uint32_t pass, aidw_shortlist *list,
                                   const aidw_worker *worker)
{
    const aidw_index *index = job->index;
    const double *at = aidw_corner_of(&job->walls->corners, pass)->at;
    const double point[3] = {at[0], at[1], 0};
    aidw_skyline skyline;
    aidw_look_ahead(&skyline, &job->walls->corners, job->walls->strips, pass);
    aidw_trace_skyline(&skyline, NULL, NULL, NULL);
    job->horizons[pass] = aidw_greatest_depth(&skyline.depths);
    aidw_viewer viewer = {.segments = &job->walls->segments};
    bool has_offered = false;
    uint32_t stack[AIDW_WALK_STACK], leaves = 0;
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const uint32_t id = stack[--top];
        const aidw_node *node = &index->barriers->nodes[id];
        const aidw_box *box = &node->box;
        const int level = index->ranks ? aidw_level_of_factor(index->ranks->of_node[id]) : 0;
        if (job->bends->along[pass] + sqrt(aidw_box_distance2(box, point)) >
                aidw_bound_at(list, level) ||
            !aidw_may_see_box(&skyline, box))
            continue;
        if (node->children > 0)
            top = aidw_push_nearest_last(index->barriers->nodes, node, point, stack, top);
        else if (++leaves % 256 == 0 && aidw_should_stop(worker))
            break;
        else
            has_offered |= offer_leaf(job, pass, node, &viewer, list);
    }
    return has_offered;
}

static uint32_t list_first_ways(void *state, uint32_t bend, const aidw_worker *worker, void *items,
                                uint32_t room)
{
    const building *job = state;
    if (job->states[bend].is_cut_off)
        return 0;
    aidw_shortlist list = job->shortlists[worker->id];
    uint32_t count = 0;
    for (uint32_t pass = job->bends->starts[bend + 1]; pass-- > job->bends->starts[bend];) {
        start_pass(job, pass, &list);
        if (offer_samples_in_sight(job, pass, &list, worker))
            count = finish_pass(pass, &list, items, count, room);
    }
    aidw_empty_shortlist(&list);
    return count;
}

static aidw_way *allocate_ways(building *job, int size_class)
{
    const size_t room = (size_t)1 << size_class;
    aidw_way *ways = job->unused[size_class];
    if (ways) {
        memcpy(&job->unused[size_class], ways, sizeof(void *));
        return ways;
    }
    if (!job->block || room > (size_t)(job->block_end - job->block)) {
        const size_t count =
            AIDW_MAX(room, AIDW_MIN(WAYS_PER_BLOCK, (size_t)job->bends->count * job->bends->depth));
        job->block = aidw_allocate(job->context, &job->index->arena, count, sizeof *ways);
        if (!job->block)
            return NULL;
        job->block_end = job->block + count;
    }
    job->block += room;
    return job->block - room;
}

/* Marks the bends that have a link to one. Each link is there in both directions. */
static void mark_followers(building *job, uint32_t bend)
{
    const aidw_corners *corners = &job->walls->corners;
    for (uint32_t pass = job->bends->starts[bend]; pass < job->bends->starts[bend + 1]; pass++) {
        const aidw_links *links = &job->walls->links;
        const uint32_t back = aidw_reverse_pass(corners, pass);
        for (size_t i = links->starts[back]; i < links->starts[back + 1]; i++) {
            const uint32_t before = aidw_reverse_pass(corners, links->next[i]);
            if (before + 1 != pass || pass == job->bends->starts[bend])
                job->states[job->bends->of_pass[before]].is_due = true;
        }
    }
}

static bool store_ways(building *job, uint32_t bend, const aidw_way *ways, uint32_t count)
{
    aidw_list *own = &job->bends->ways[bend];
    bend_state *state = &job->states[bend];
    if (count == own->count && (count == 0 || memcmp(own->items, ways, count * sizeof *ways) == 0))
        return true;
    if (!own->items || count > (size_t)1 << state->size_class) {
        if (own->items) {
            memcpy(own->items, &job->unused[state->size_class], sizeof(void *));
            job->unused[state->size_class] = own->items;
        }
        while (count > (size_t)1 << state->size_class)
            state->size_class++;
        own->items = allocate_ways(job, state->size_class);
        if (!own->items)
            return false;
    }
    memcpy(own->items, ways, count * sizeof *ways);
    own->count = count;
    state->changed_at = ++job->clock;
    mark_followers(job, bend);
    return true;
}

/* Offers the ways that go on from a pass by its links to bends that have changed since `since`. */
static bool offer_links(const building *job, uint32_t pass, uint32_t since, aidw_shortlist *list)
{
    const aidw_bends *bends = job->bends;
    const aidw_links *links = &job->walls->links;
    bool has_offered = false;
    for (size_t i = links->starts[pass]; i < links->starts[pass + 1]; i++) {
        const uint32_t next = links->next[i], bend = bends->of_pass[next];
        if (job->states[bend].changed_at <= since ||
            (next == pass + 1 && bend == bends->of_pass[pass]))
            continue;
        const double spent = bends->along[pass] + length_of_link(job, pass, next);
        if (spent > aidw_bound_at(list, 0))
            continue;
        const aidw_way *way = bends->ways[bend].items, *end = way + bends->ways[bend].count;
        for (; way < end && way->exit >= next; way++) {
            const double length = spent + (way->length - bends->along[next]);
            if (aidw_wants_way(list, way->sample, length)) {
                aidw_offer_way(list, (aidw_way){length, way->sample, pass});
                has_offered = true;
            }
        }
    }
    return has_offered;
}

/* Sets `merged` to a bend's ways and the new ones of its links. Returns their number. */
static uint32_t merge_links(building *job, uint32_t bend)
{
    const aidw_bends *bends = job->bends;
    aidw_shortlist *list = job->shortlists;
    const aidw_way *own = bends->ways[bend].items;
    uint32_t count = 0, taken = 0;
    for (uint32_t pass = bends->starts[bend + 1]; pass-- > bends->starts[bend];) {
        start_pass(job, pass, list);
        const uint32_t first = taken;
        for (; taken < bends->ways[bend].count && own[taken].exit == pass; taken++)
            if (aidw_wants_way(list, own[taken].sample, own[taken].length))
                aidw_offer_way(list, own[taken]);
        aidw_settle_shortlist(list);
        if (offer_links(job, pass, job->states[bend].merged_at, list) || taken > first)
            count = finish_pass(pass, list, job->merged, count, job->merged_room);
    }
    aidw_empty_shortlist(list);
    return count;
}

static bool update_bend(building *job, uint32_t bend)
{
    uint32_t count;
    while ((count = merge_links(job, bend)) > job->merged_room) {
        job->merged_room = 2 * (size_t)count;
        job->merged = aidw_scratch(job->context, job->merged_room, sizeof *job->merged);
        if (!job->merged)
            return false;
    }
    job->states[bend].merged_at = job->clock;
    job->states[bend].is_due = false;
    return store_ways(job, bend, job->merged, count);
}

/* Most links lead to a later pass, so a sweep from the last carries ways along a whole coast. */
static bool spread_ways(building *job)
{
    size_t updates = 0;
    for (size_t before = SIZE_MAX; before != updates;) {
        before = updates;
        for (uint32_t bend = job->bends->count; bend-- > 0;)
            if (job->states[bend].is_due &&
                (!update_bend(job, bend) ||
                 (++updates % 16 == 0 && aidw_interrupted(job->context))))
                return false;
    }
    return true;
}

static bool take_first_ways(building *job)
{
    aidw_context *context = job->context;
    const uint32_t count = job->bends->count;
    const int threads = aidw_list_worker_count(context, count);
    job->shortlists = aidw_scratch(context, (size_t)threads, sizeof *job->shortlists);
    for (int i = 0; i < threads; i++)
        if (!job->shortlists || !aidw_start_shortlist(context, job->index, job->bends->depth,
                                                      job->radius > 0, &job->shortlists[i]))
            return false;
    job->bends->ways = aidw_allocate(context, &job->index->arena, count, sizeof(aidw_list));
    job->horizons = aidw_scratch(context, job->bends->starts[count], sizeof *job->horizons);
    job->states = aidw_scratch(context, count, sizeof *job->states);
    const aidw_arena mark = context->scratch;
    if (!job->states)
        return false;
    memset(job->bends->ways, 0, count * sizeof(aidw_list));
    memset(job->states, 0, count * sizeof *job->states);
    if (!mark_cut_off(job))
        return false;
    const aidw_list *first =
        aidw_make_lists(context, &context->scratch, count, sizeof(aidw_way), list_first_ways, job);
    for (uint32_t bend = 0; first && bend < count; bend++)
        if (!store_ways(job, bend, first[bend].items, first[bend].count) ||
            aidw_interrupted_at(context, bend))
            return false;
    aidw_release_to(context, &context->scratch, mark);
    return first != NULL;
}

/* Returns how far away a target can be that joins a pass which leads to some sample; or -1. */
static double useful_within(const building *job, uint32_t pass)
{
    const aidw_list *ways = &job->bends->ways[job->bends->of_pass[pass]];
    const bool leads_on = ways->count > 0 && ((const aidw_way *)ways->items)->exit >= pass;
    return leads_on ? job->horizons[aidw_reverse_pass(&job->walls->corners, pass)] : -1;
}

static double rate_strip(const building *job, uint32_t id)
{
    const aidw_strip *strip = &job->walls->strips[id];
    const aidw_corners *corners = &job->walls->corners;
    double farthest = -1;
    for (uint32_t i = 0; i < strip->children; i++)
        farthest = fmax(farthest, rate_strip(job, strip->first + i));
    for (uint32_t i = 0; strip->segments > 0 && i < 2 * (strip->segments + 1U); i++) {
        const uint32_t corner = corners->of_vertex[strip->first + i / 2][i % 2];
        if (corner != AIDW_NO_CORNER)
            farthest = fmax(farthest, fmax(useful_within(job, corner),
                                           useful_within(job, aidw_reverse_pass(corners, corner))));
    }
    return job->bends->useful_within[id] = farthest;
}

bool aidw_bends_build(aidw_context *context, aidw_index *index, uint32_t depth)
{
    aidw_barriers *barriers = index->barriers;
    if (barriers->bends && barriers->bends->depth == depth)
        return true;
    const aidw_arena mark = context->scratch, index_mark = index->arena;
    building job = {.context = context,
                    .index = index,
                    .walls = barriers->walls,
                    .bends = aidw_allocate(context, &index->arena, 1, sizeof(aidw_bends)),
                    .metric = aidw_metric_of(&index->space)};
    if (!job.bends)
        return false;
    *job.bends = (aidw_bends){.depth = depth};
    if (index->options.max_points == 0)
        job.radius =
            AIDW_LENGTH_SLACK * sqrt(aidw_reach2_in_plane(&job.walls->plane, &barriers->extent,
                                                          aidw_radius2(&index->options)));
    job.bends->useful_within =
        aidw_allocate(context, &index->arena, job.walls->strip_count, sizeof(double));
    if (!group_passes(&job) || !take_first_ways(&job) || !spread_ways(&job)) {
        aidw_release_to(context, &index->arena, index_mark);
        return false;
    }
    rate_strip(&job, 0);
    barriers->bends = job.bends;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
