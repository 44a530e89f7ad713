/*
 * Ordinary kriging as a local estimator. It gathers the searches' neighbourhoods into groups of
 * targets, and has each group solved in float32 where that meets the tolerance, or else in float8.
 */
#include "core/transform.h"
#include "cpu/search/neighborhood.h"
#include "methods/kriging/target_group.h"

/*
 * A try in float32 costs about as much as one vector in float8. A batch stops trying once it has
 * lost this many, as it does for the variances of a very smooth surface. Any number meets the
 * tolerance.
 */
#define MOST_VECTORS_LOST 12

typedef struct kriging_state {
    int vectors_lost;   /* by trying float32 in this batch, less those that it has saved */
    double per_radius2; /* 1 / radius^2 if a search by rank tapers towards that too, and else 0 */
    bool has_ground_radius;

    /* Of the vector of targets that is being searched. */
    vreal reach2, nearest2;
    vreal listed; /* how many samples have come within each lane's limit */

    target_group group;
    group_member *spare_members; /* the next list of the group is merged into these */
    _Alignas(64) char memory[];  /* for all that the group points to */
} kriging_state;

static uint32_t most_neighbors(const aidw_rules *rules)
{
    return rules->search.max_points > 0 ? rules->search.max_points : rules->available;
}

/* It has one to spare, for the end of a list or of a vector. */
static size_t member_room(uint32_t most)
{
    return ((size_t)most + 1) * GROUP_LANES;
}

static size_t state_bytes(const aidw_rules *rules)
{
    const uint32_t most = most_neighbors(rules);
    return sizeof(kriging_state) +
           member_room(most) * (2 * sizeof(double[GROUP_LANES]) + 2 * sizeof(group_member)) +
           aidw_float32_solver.cache_bytes(most) + aidw_float8_solver.cache_bytes(most) +
           AIDW_MAX(aidw_float32_solver.scratch_bytes(most),
                    aidw_float8_solver.scratch_bytes(most));
}

/* Each part keeps the next aligned for a vector. */
static void lay_out_memory(kriging_state *state)
{
    target_group *group = &state->group;
    const size_t room = member_room(group->most);
    group->float32_cache = state->memory;
    group->float8_cache =
        (char *)group->float32_cache + aidw_float32_solver.cache_bytes(group->most);
    group->edges =
        (void *)((char *)group->float8_cache + aidw_float8_solver.cache_bytes(group->most));
    group->lifts = group->edges + room;
    group->members = (group_member *)(group->lifts + room);
    state->spare_members = group->members + room;
    group->scratch = state->spare_members + room;
    aidw_float32_solver.start_cache(group->float32_cache, group->most);
    aidw_float8_solver.start_cache(group->float8_cache, group->most);
}

/*
 * Returns the error that the tolerance allows a scaled estimate. Undoing a transform enlarges it
 * most at the highest value.
 */
static double allowed_error(const aidw_index *index)
{
    const aidw_value_transform transform = (aidw_value_transform)index->options.transform;
    const double tolerance = index->options.tolerance, highest = index->highest_value;
    if (transform == AIDW_NO_TRANSFORM)
        return tolerance * index->values.range;
    const double lower = highest - tolerance * (highest - index->lowest_value);
    return (aidw_transformed(transform, highest) - aidw_transformed(transform, lower)) *
           index->values.scale;
}

static void init(aidw_workspace *work)
{
    kriging_state *state = work->estimator_state;
    const aidw_search_spec *search = &work->rules->search;
    const double radius = work->index->options.radius;
    state->vectors_lost = 0;
    state->has_ground_radius = aidw_has_ground_radius(&work->index->options);
    state->per_radius2 =
        search->metric == AIDW_BY_RANK && search->tapers && search->radius2 < INFINITY
            ? 1 / aidw_clamp(radius * radius, AIDW_SAME_PLACE2, AIDW_ENDLESS_REACH2)
            : 0;

    target_group *group = &state->group;
    *group = (target_group){.variogram = aidw_variogram_of(&work->index->options),
                            .most = most_neighbors(work->rules)};
    group->unit = ldexp(1, ilogb(work->index->values.range));
    group->allowed_error = allowed_error(work->index) / group->unit;
    AIDW_ASSERT(group->most >= 1 && group->most <= AIDW_MAX_KRIGING_POINTS);
    lay_out_memory(state);
}

/* Returns how many vectors of float8 it takes to solve some lanes of a group. */
static int float8_vectors(unsigned lanes)
{
    int count = 0;
    for (int first = 0; first < GROUP_LANES; first += LANES)
        count += (lanes >> first & ALL_LANES) != 0;
    return count;
}

static void solve_group(aidw_workspace *work)
{
    kriging_state *state = work->estimator_state;
    target_group *group = &state->group;
    if (group->count == 0)
        return;
    if (work->rules->results & AIDW_IMBALANCE)
        aidw_find_imbalances(work, group);
    unsigned unsolved = (1U << group->count) - 1;
    if (work->rules->float32 && state->vectors_lost < MOST_VECTORS_LOST) {
        const unsigned left = aidw_float32_solver.krige_lanes(work, group, 0, unsolved);
        state->vectors_lost += 1 + float8_vectors(left) - float8_vectors(unsolved);
        unsolved = left;
    }
    for (int first = 0; first < GROUP_LANES; first += LANES)
        if (unsolved >> first & ALL_LANES)
            aidw_float8_solver.krige_lanes(work, group, first, unsolved >> first & ALL_LANES);
    group->count = group->member_count = group->lifted = 0;
}

/* Each batch starts afresh, so that no result depends on which thread took which batches. */
static void flush(aidw_workspace *work)
{
    kriging_state *state = work->estimator_state;
    solve_group(work);
    state->vectors_lost = 0;
}

/*
 * Starts a vector of targets. As with weights, the taper is dropped where ties would leave no
 * sample.
 */
static void start(aidw_workspace *work, const aidw_neighborhood *around)
{
    kriging_state *state = work->estimator_state;
    target_group *group = &state->group;
    if (group->count + around->run.count > GROUP_LANES)
        solve_group(work);
    for (int axis = 0; axis < work->index->space.dimensions; axis++)
        store(group->position[axis] + group->count, around->points.at[axis]);
    for (uint32_t lane = 0; lane < around->run.count; lane++)
        group->targets[group->count + lane] = around->run.first + lane;

    const vbits tapers =
        (vbits)(larger(around->nearest2, splat(AIDW_SAME_PLACE2)) < around->reach2) &
        (vbits)(around->reach2 < AIDW_ENDLESS_REACH2);
    state->reach2 = choose(tapers, around->reach2, splat(INFINITY));
    state->nearest2 = splat(INFINITY);
    state->listed = splat(0);
}

/*
 * Lists the samples that some lane takes, in their order, and returns their number. Each `slot` is
 * a place in the search's list. Only a search for one target gives them out of order.
 */
static uint32_t list_taken(kriging_state *state, const aidw_neighborhood *around,
                           group_member *taken)
{
    const vreal limit2 = smaller(around->limit2, state->reach2 * (1 - 0x1p-53));
    const unsigned targets = (1U << around->run.count) - 1;
    const vreal too_many = splat(state->group.most + 1);
    vreal listed = state->listed;
    uint32_t count = 0;
    for (uint32_t i = 0; i < around->count; i++) {
        /* No lane takes more than its system has room for, whatever the search made of a tie. */
        const vbits is_within = (vbits)(around->distance2[i] <= limit2);
        listed += keep(is_within, splat(1));
        const unsigned takers = targets & lanes_below(listed, keep(is_within, too_many));
        if (!takers)
            continue;
        uint32_t place = count++;
        for (; place > 0 && taken[place - 1].sample > around->samples[i]; place--)
            taken[place] = taken[place - 1];
        taken[place] = (group_member){around->samples[i], (uint16_t)takers, (uint16_t)i};
    }
    state->listed = listed;
    return count;
}

/* Merges a list into the group's members, and sets the slot that each of its samples then has. */
static void merge_members(kriging_state *state, group_member *taken, uint32_t count,
                          uint16_t *slots)
{
    target_group *group = &state->group;
    group_member *held = group->members, *merged = state->spare_members;
    const uint32_t room = (uint32_t)member_room(group->most), first_lane = group->count;
    uint32_t member_count = group->member_count, length = 0;
    held[member_count].sample = AIDW_NO_SAMPLE;
    for (uint32_t i = 0; i < count; i++) {
        while (held->sample < taken[i].sample)
            merged[length++] = *held++;
        group_member member = {taken[i].sample, 0, (uint16_t)member_count};
        if (held->sample == member.sample)
            member = *held++;
        else
            member_count++;
        member.takers |= (uint16_t)(taken[i].takers << first_lane);
        slots[i] = member.slot;
        merged[length++] = member;
    }
    while (length < member_count)
        merged[length++] = *held++;
    AIDW_ASSERT(member_count < room);
    state->spare_members = group->members;
    group->members = merged;
    group->member_count = member_count;
}

INLINE void add_in(int dimensions, aidw_workspace *work, const aidw_neighborhood *around)
{
    kriging_state *state = work->estimator_state;
    target_group *group = &state->group;
    group_member taken[AIDW_LIST_ROOM];
    uint16_t slots[AIDW_LIST_ROOM];
    const uint32_t count = list_taken(state, around, taken);
    merge_members(state, taken, count, slots);

    const vreal per_reach2 = 1 / state->reach2;
    vreal nearest2 = state->nearest2;
    for (uint32_t i = 0; i < count; i++) {
        vreal steps[3];
        EACH (axis, dimensions)
            steps[axis] = aidw_offset_to(work->index, around, taken[i].sample, axis);
        const double detour2 = around->detours2 ? around->detours2[taken[i].slot] : 0;
        if (around->detours2) {
            group->lifts[slots[i]][group->count] = work->index->options.lift * sqrt(detour2);
            group->lifted |= (unsigned)(detour2 > 0) << group->count;
        }
        nearest2 = smaller(nearest2, choose(mask_of_lanes(taken[i].takers),
                                            length2(dimensions, steps) + detour2, splat(INFINITY)));
        vreal edge = around->distance2[taken[i].slot] * per_reach2;
        if (state->has_ground_radius)
            steps[0] /= work->index->options.anisotropy;
        if (state->per_radius2 > 0)
            edge = larger(edge, (length2(dimensions, steps) + detour2) * state->per_radius2);
        store_lanes(group->edges[slots[i]] + group->count, around->run.count, edge);
    }
    state->nearest2 = nearest2;
}

/* Makes the listed samples members of the group. */
static void add(aidw_workspace *work, aidw_neighborhood *around)
{
    if (work->index->space.dimensions == 3)
        add_in(3, work, around);
    else
        add_in(2, work, around);
}

static void finish(aidw_workspace *work, const aidw_neighborhood *around)
{
    kriging_state *state = work->estimator_state;
    store_lanes(work->batch.nearest2 + around->run.first, around->run.count, state->nearest2);
    state->group.count += around->run.count;
}

const aidw_local_kernels KERNEL_NAME(aidw_kriging_kernels) = {.state_bytes = state_bytes,
                                                              .init = init,
                                                              .start = start,
                                                              .add = add,
                                                              .finish = finish,
                                                              .flush = flush};
