/* Which samples a target sees, and which side of the barriers it is on. */
#include "index/barriers.h"
#include "space/shapes/orientation.h"

static bool holds(const aidw_box *box, const double xy[2])
{
    return xy[0] >= box->low[0] && xy[0] <= box->high[0] && xy[1] >= box->low[1] &&
           xy[1] <= box->high[1];
}

/* A point that touches a segment is also on the other side of it, for each side that it is on. */
static void add_other_sides(aidw_sides *sides, uint32_t key)
{
    for (uint32_t i = 0; i < sides->count; i++)
        if (sides->each[i] == key)
            return;
    sides->count = 2 * sides->count <= AIDW_MOST_SIDES ? 2 * sides->count : 0;
    for (uint32_t i = sides->count / 2; i < sides->count; i++)
        sides->each[i] = sides->each[i - sides->count / 2] ^ key;
}

/* A vertex on the path counts as right of it, so that each crossing is counted once. */
uint32_t aidw_find_sides(const aidw_barriers *barriers, const double from[2], uint32_t side,
                         const double to[2], aidw_sides *sides)
{
    const aidw_segments *segments = &barriers->walls->segments;
    aidw_segment_walk walk;
    aidw_walk_along(&walk, segments, from, to);
    sides->count = 1;
    sides->each[0] = 0;
    for (uint32_t i; aidw_next_segment(&walk, &i);) {
        const double *start = segments->lines.vertices[i], *end = segments->lines.vertices[i + 1];
        if (barriers->keys[i] == 0)
            continue;
        if (aidw_touches(start, end, to))
            add_other_sides(sides, barriers->keys[i]);
        else if ((aidw_orientation(from, to, start) > 0) != (aidw_orientation(from, to, end) > 0) &&
                 aidw_orientation(start, end, from) * aidw_orientation(start, end, to) < 0)
            side ^= barriers->keys[i];
    }
    for (uint32_t i = 0; i < sides->count; i++)
        sides->each[i] ^= side;
    return walk.steps;
}

static bool could_look_round_an_end(aidw_sight *sight)
{
    const aidw_barriers *barriers = sight->index->barriers;
    aidw_box within = barriers->extent;
    if (holds(&within, sight->from))
        return false;
    aidw_box_extend(&within, 0, sight->from[0]);
    aidw_box_extend(&within, 1, sight->from[1]);
    sight->viewer.steps += barriers->open_end_count;
    for (uint32_t i = 0; i < barriers->open_end_count; i++)
        if (holds(&within, barriers->open_ends[i]))
            return true;
    return false;
}

/* Finds the target's sides from a sample that has only one, and where the samples on them lie. */
static void confine(aidw_sight *sight, const double sample[2], uint32_t side)
{
    const aidw_barriers *barriers = sight->index->barriers;
    aidw_sides sides;
    sight->viewer.steps += aidw_find_sides(barriers, sample, side, sight->from, &sides);
    sight->is_confined = sides.count > 0;
    sight->side = sides.count == 1 ? sides.each[0] : AIDW_ANY_SIDE;
    sight->view = aidw_empty_box();
    for (uint32_t i = 0; i <= sides.count; i++) {
        const aidw_side_box *box =
            aidw_box_of_side(barriers, i < sides.count ? sides.each[i] : AIDW_ANY_SIDE);
        aidw_box_merge(&sight->view,
                       &(aidw_box){{box->low[0], box->low[1]}, {box->high[0], box->high[1]}});
        sight->side_bits |= i < sides.count ? aidw_side_bit(sides.each[i]) : 0;
    }
}

static bool is_on_its_side(const aidw_sight *sight, const double to[2], uint32_t side)
{
    return !sight->is_confined ||
           (holds(&sight->view, to) &&
            (side == sight->side || side == AIDW_ANY_SIDE || sight->side == AIDW_ANY_SIDE));
}

static void seek_side(aidw_sight *sight, const double sample[2], uint32_t side)
{
    if (sight->has_sought_side || side == AIDW_ANY_SIDE)
        return;
    sight->has_sought_side = true;
    if (!could_look_round_an_end(sight))
        confine(sight, sample, side);
}

/* The target's side is found from the first sample that is hidden: most never need it. */
bool aidw_sees(aidw_sight *sight, uint32_t sample)
{
    const aidw_barriers *barriers = sight->index->barriers;
    const uint32_t side = barriers->sample_sides[sample];
    const double to[2] = {barriers->places[0][sample], barriers->places[1][sample]};
    if (!is_on_its_side(sight, to, side))
        return false;
    if (!aidw_is_blocked(&sight->viewer, sight->from, to))
        return true;
    seek_side(sight, to, side);
    return false;
}

bool aidw_may_reach(aidw_sight *sight, uint32_t sample)
{
    const uint32_t side = sight->index->barriers->sample_sides[sample];
    double to[2];
    aidw_place_of_sample(sight->index, sample, to);
    seek_side(sight, to, side);
    return is_on_its_side(sight, to, side);
}

aidw_sight aidw_sight_from(const aidw_index *index, const double point[2])
{
    return (aidw_sight){.index = index,
                        .from = {point[0], point[1]},
                        .viewer = {.segments = &index->barriers->walls->segments}};
}
