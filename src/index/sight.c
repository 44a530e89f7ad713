/*
 * Sight lines against the barriers of barriers.h. Every decision is exact, but for whether a point
 * touches a segment.
 */
#include "index/barriers.h"
#include "space/shapes/orientation.h"

/* The segments that a line may touch. */
typedef struct line_walk {
    const aidw_barriers *barriers;
    const double *from, *to;
    aidw_box box;
    const aidw_stretch *stretch, *leaf_end;
    uint32_t steps;
    int top;
    uint32_t stack[AIDW_WALK_STACK];
} line_walk;

static aidw_box box_of_line(const double from[2], const double to[2])
{
    return (aidw_box){{AIDW_MIN(from[0], to[0]), AIDW_MIN(from[1], to[1]), 0},
                      {AIDW_MAX(from[0], to[0]), AIDW_MAX(from[1], to[1]), 0}};
}

static bool holds(const aidw_box *box, const double xy[2])
{
    return xy[0] >= box->low[0] && xy[0] <= box->high[0] && xy[1] >= box->low[1] &&
           xy[1] <= box->high[1];
}

static bool same_point(const double a[2], const double b[2])
{
    return a[0] == b[0] && a[1] == b[1];
}

static void start_walk(line_walk *walk, const aidw_barriers *barriers, const double from[2],
                       const double to[2])
{
    walk->barriers = barriers;
    walk->from = from;
    walk->to = to;
    walk->box = box_of_line(from, to);
    walk->stretch = walk->leaf_end = NULL;
    walk->steps = walk->stack[0] = 0;
    walk->top = 1;
}

/* The boxes must overlap, and the two corners farthest from the line must not be on one side. */
static bool may_touch(line_walk *walk, const aidw_box *box)
{
    walk->steps++;
    if (box->low[0] > walk->box.high[0] || box->high[0] < walk->box.low[0] ||
        box->low[1] > walk->box.high[1] || box->high[1] < walk->box.low[1])
        return false;
    if (same_point(walk->from, walk->to))
        return true;
    const bool rises = (walk->to[0] > walk->from[0]) == (walk->to[1] > walk->from[1]);
    const double left[2] = {box->low[0], rises ? box->high[1] : box->low[1]};
    const double right[2] = {box->high[0], rises ? box->low[1] : box->high[1]};
    return aidw_orientation(walk->from, walk->to, left) *
               aidw_orientation(walk->from, walk->to, right) <=
           0;
}

static const aidw_stretch *next_stretch(line_walk *walk)
{
    for (;;) {
        while (walk->stretch != walk->leaf_end)
            if (may_touch(walk, &walk->stretch++->box))
                return walk->stretch - 1;
        if (walk->top == 0)
            return NULL;
        const aidw_node *node = &walk->barriers->tree.nodes[walk->stack[--walk->top]];
        if (!may_touch(walk, &node->box))
            continue;
        walk->top = aidw_push_children(node, walk->stack, walk->top);
        walk->stretch = walk->barriers->stretches + node->first;
        walk->leaf_end = walk->stretch + (node->children == 0 ? node->count : 0);
    }
}

static bool is_shared(const aidw_barriers *barriers, const double vertex[2])
{
    line_walk walk;
    start_walk(&walk, barriers, vertex, vertex);
    int uses = 0;
    for (const aidw_stretch *stretch; uses < 2 && (stretch = next_stretch(&walk));)
        for (uint32_t i = stretch->first; i < stretch->first + stretch->segments; i++)
            uses += same_point(barriers->vertices[i], vertex) ||
                    same_point(barriers->vertices[i + 1], vertex);
    return uses >= 2;
}

static bool touches(const double *start, const double point[2])
{
    const double *end = start + 2, allowed = aidw_touching_distance(start, end);
    for (int axis = 0; axis < 2; axis++)
        if (point[axis] < AIDW_MIN(start[axis], end[axis]) - allowed ||
            point[axis] > AIDW_MAX(start[axis], end[axis]) + allowed)
            return false;
    const double run = end[0] - start[0], rise = end[1] - start[1];
    return fabs(run * (point[1] - start[1]) - rise * (point[0] - start[0])) <=
           allowed * (fabs(run) + fabs(rise));
}

/*
 * A segment blocks a line if it meets it between its ends. It does not if it lies along it, if it
 * meets it with a free end, or if an end of the line touches it.
 */
static bool blocks(const aidw_barriers *barriers, const double *start, const double from[2],
                   const double to[2])
{
    const double *end = start + 2;
    const int start_side = aidw_orientation(from, to, start),
              end_side = aidw_orientation(from, to, end);
    if (start_side == end_side ||
        aidw_orientation(start, end, from) * aidw_orientation(start, end, to) >= 0 ||
        touches(start, from) || touches(start, to))
        return false;
    return start_side * end_side < 0 || is_shared(barriers, start_side == 0 ? start : end);
}

static bool is_blocked(aidw_sight *sight, const double to[2])
{
    const aidw_barriers *barriers = sight->index->barriers;
    if (sight->last_blocker && blocks(barriers, sight->last_blocker, sight->from, to))
        return true;
    line_walk walk;
    start_walk(&walk, barriers, sight->from, to);
    bool blocked = false;
    for (const aidw_stretch *stretch; !blocked && (stretch = next_stretch(&walk));)
        for (uint32_t i = stretch->first; !blocked && i < stretch->first + stretch->segments; i++)
            if ((blocked = blocks(barriers, barriers->vertices[i], sight->from, to)))
                sight->last_blocker = barriers->vertices[i];
    sight->steps += walk.steps;
    return blocked;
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
    line_walk walk;
    start_walk(&walk, barriers, from, to);
    sides->count = 1;
    sides->each[0] = 0;
    for (const aidw_stretch *stretch; (stretch = next_stretch(&walk));)
        for (uint32_t i = stretch->first; i < stretch->first + stretch->segments; i++) {
            const double *start = barriers->vertices[i], *end = barriers->vertices[i + 1];
            if (barriers->keys[i] == 0)
                continue;
            if (touches(start, to))
                add_other_sides(sides, barriers->keys[i]);
            else if ((aidw_orientation(from, to, start) > 0) !=
                         (aidw_orientation(from, to, end) > 0) &&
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
    aidw_box within = sight->index->extent;
    if (holds(&within, sight->from))
        return false;
    aidw_box_extend(&within, 0, sight->from[0]);
    aidw_box_extend(&within, 1, sight->from[1]);
    sight->steps += barriers->open_end_count;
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
    sight->steps += aidw_find_sides(barriers, sample, side, sight->from, &sides);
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

/* The target's side is found from the first sample that is hidden: most never need it. */
bool aidw_sees(aidw_sight *sight, uint32_t sample)
{
    const aidw_index *index = sight->index;
    const uint32_t side = index->barriers->sample_sides[sample];
    const double to[2] = {index->samples.given[0][sample], index->samples.given[1][sample]};
    if (sight->is_confined &&
        (!holds(&sight->view, to) ||
         (side != sight->side && side != AIDW_ANY_SIDE && sight->side != AIDW_ANY_SIDE)))
        return false;
    if (!is_blocked(sight, to))
        return true;
    if (!sight->has_sought_side && side != AIDW_ANY_SIDE) {
        sight->has_sought_side = true;
        if (!could_look_round_an_end(sight))
            confine(sight, to, side);
    }
    return false;
}

bool aidw_barriers_near(const aidw_barriers *barriers, const aidw_box *box, double distance2)
{
    uint32_t stack[AIDW_WALK_STACK];
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const aidw_node *node = &barriers->tree.nodes[stack[--top]];
        if (aidw_box_gap2(box, &node->box) > distance2)
            continue;
        top = aidw_push_children(node, stack, top);
        for (uint32_t i = 0; node->children == 0 && i < node->count; i++)
            if (aidw_box_gap2(box, &barriers->stretches[node->first + i].box) <= distance2)
                return true;
    }
    return false;
}
