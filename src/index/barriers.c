/* Finds the samples' sides. sight.c asks the questions. */
#include "index/barriers.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "index/keys.h"

#define STEPS_PER_POLL 65536
#define SAMPLES_PER_RUN 2048

/* Goes from sample to sample, so that each path is short. */
typedef struct side_walk {
    aidw_context *context;
    aidw_index *index;
    bool started;
    double at[2];
    uint32_t side, steps;
    uint32_t sides_found;
} side_walk;

/* The table is kept at most half full. Those that it outgrows add up to less than its size. */
static bool make_room_for_sides(side_walk *walk)
{
    aidw_barriers *barriers = walk->index->barriers;
    const aidw_barriers old = *barriers;
    if (2 * (walk->sides_found + AIDW_MOST_SIDES) <= old.side_slots)
        return true;
    barriers->side_slots = 4 * (walk->sides_found + AIDW_MOST_SIDES);
    barriers->side_boxes = aidw_allocate(walk->context, &walk->index->arena, barriers->side_slots,
                                         sizeof(aidw_side_box));
    if (!barriers->side_boxes)
        return false;
    for (uint32_t slot = 0; slot < barriers->side_slots; slot++)
        barriers->side_boxes[slot] =
            (aidw_side_box){AIDW_NO_SIDE, {INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (uint32_t slot = 0; slot < old.side_slots; slot++)
        if (old.side_boxes[slot].side != AIDW_NO_SIDE)
            *aidw_box_of_side(barriers, old.side_boxes[slot].side) = old.side_boxes[slot];
    return true;
}

static uint64_t add_to_side(side_walk *walk, uint32_t side, const aidw_box *samples)
{
    aidw_side_box *box = aidw_box_of_side(walk->index->barriers, side);
    walk->sides_found += box->side == AIDW_NO_SIDE;
    box->side = side;
    for (int axis = 0; axis < 2; axis++) {
        box->low[axis] = AIDW_MIN(box->low[axis], samples->low[axis]);
        box->high[axis] = AIDW_MAX(box->high[axis], samples->high[axis]);
    }
    return aidw_side_bit(side);
}

static uint64_t find_sides_of_sample(side_walk *walk, uint32_t sample)
{
    const aidw_barriers *barriers = walk->index->barriers;
    const aidw_box place = aidw_box_around(barriers->places, 2, sample, 1);
    aidw_sides sides;
    walk->steps += 1 + aidw_find_sides(barriers, walk->started ? walk->at : place.low, walk->side,
                                       place.low, &sides);
    barriers->sample_sides[sample] = sides.count == 1 ? sides.each[0] : AIDW_ANY_SIDE;
    if (sides.count == 1) {
        memcpy(walk->at, place.low, sizeof walk->at);
        walk->side = sides.each[0];
        walk->started = true;
    }
    if (sides.count == 0 || !walk->started)
        return add_to_side(walk, AIDW_ANY_SIDE, &place);
    uint64_t bits = 0;
    for (uint32_t i = 0; i < sides.count; i++)
        bits |= add_to_side(walk, sides.each[i], &place);
    return bits;
}

static bool find_sides_in_leaf(side_walk *walk, const aidw_node *leaf, const aidw_box *samples,
                               uint64_t *bits)
{
    const aidw_barriers *barriers = walk->index->barriers;
    aidw_box path = *samples;
    for (int axis = 0; axis < 2; axis++)
        aidw_box_extend(&path, axis, walk->at[axis]);
    const bool is_clear =
        walk->started && !aidw_segments_near(&barriers->walls->segments, &path, 0);
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
        if (!make_room_for_sides(walk))
            return false;
        if (is_clear)
            barriers->sample_sides[i] = walk->side;
        else
            *bits |= find_sides_of_sample(walk, i);
        if (++walk->steps >= STEPS_PER_POLL) {
            walk->steps = 0;
            if (aidw_interrupted(walk->context))
                return false;
        }
    }
    for (int axis = 0; is_clear && axis < 2; axis++)
        walk->at[axis] = barriers->places[axis][leaf->first];
    *bits |= is_clear ? add_to_side(walk, walk->side, samples) : 0;
    return true;
}

static bool find_sides(side_walk *walk, uint32_t id)
{
    const aidw_barriers *barriers = walk->index->barriers;
    const aidw_node *node = &walk->index->tree.nodes[id];
    aidw_box box = node->children == 0
                       ? aidw_box_around(barriers->places, 2, node->first, node->count)
                       : aidw_empty_box();
    barriers->node_sides[id] = 0;
    if (node->children == 0 && !find_sides_in_leaf(walk, node, &box, &barriers->node_sides[id]))
        return false;
    for (uint32_t child = node->child; child < node->child + node->children; child++) {
        if (!find_sides(walk, child))
            return false;
        barriers->node_sides[id] |= barriers->node_sides[child];
        aidw_box_merge(&box, &barriers->nodes[child].box);
    }
    barriers->nodes[id] = *node;
    barriers->nodes[id].box = box;
    return true;
}

static bool place_samples(aidw_context *context, aidw_index *index)
{
    aidw_barriers *barriers = index->barriers;
    const aidw_plane *plane = &barriers->walls->plane;
    double *const *given = index->samples.given;
    for (int axis = 0; axis < 2; axis++)
        barriers->places[axis] =
            plane->geodetic ? aidw_allocate(context, &index->arena, index->count, sizeof(double))
                            : given[axis];
    if (!barriers->places[1])
        return false;
    for (uint32_t i = 0; plane->geodetic && i < index->count; i++) {
        double point[2] = {given[0][i], given[1][i]};
        if (aidw_interrupted_at(context, i) ||
            !aidw_check_in_plane(plane, point, "the sample", &context->error))
            return false;
        aidw_to_plane(plane, point, point);
        barriers->places[0][i] = point[0];
        barriers->places[1][i] = point[1];
    }
    barriers->extent = aidw_box_around(barriers->places, 2, 0, index->count);
    return true;
}

static void stand_samples(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const aidw_index *index = state;
    for (size_t i = begin; i < end; i++) {
        double place[2];
        aidw_place_of_sample(index, (uint32_t)i, place);
        index->barriers->standpoints[i] =
            aidw_standpoint_at(&index->barriers->walls->segments, place);
    }
}

static bool find_standpoints(aidw_context *context, aidw_index *index)
{
    if (!aidw_has_paths(index))
        return true;
    index->barriers->standpoints =
        aidw_allocate(context, &index->arena, index->count, sizeof(aidw_standpoint));
    return index->barriers->standpoints &&
           aidw_parallel_for(context, index->count, SAMPLES_PER_RUN, stand_samples, index);
}

bool aidw_barriers_build(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    aidw_arena *arena = &index->arena;
    aidw_barriers made = {.walls = model->shared_walls ? model->shared_walls
                                                       : aidw_walls_build(context, arena, model)};
    made.sample_sides = aidw_allocate(context, arena, index->count, sizeof(uint32_t));
    made.node_sides = aidw_allocate(context, arena, index->tree.node_count, sizeof(uint64_t));
    made.nodes = aidw_allocate(context, arena, index->tree.node_count, sizeof *made.nodes);
    index->barriers = aidw_allocate(context, arena, 1, sizeof made);
    if (!index->barriers)
        return false;
    *index->barriers = made;
    side_walk walk = {.context = context, .index = index};
    return place_samples(context, index) && find_standpoints(context, index) &&
           aidw_choose_keys(context, index) && find_sides(&walk, 0);
}
