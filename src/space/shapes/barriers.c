/* Builds the tree of segments and the samples' sides. sight.c asks the questions. */
#include "space/shapes/barriers.h"

#include "core/memory.h"

#define SEGMENTS_PER_STRETCH 8
#define STRETCHES_PER_LEAF 4
#define STEPS_PER_POLL 65536

static bool is_outside(const aidw_box *box, const double xy[2])
{
    return aidw_box_distance2(box, (double[]){xy[0], xy[1], 0}) > 0;
}

static uint32_t key_of_line(const aidw_index *index, uint32_t first, uint32_t last)
{
    aidw_barriers *barriers = index->barriers;
    const double *start = barriers->vertices[first], *end = barriers->vertices[last];
    if (start[0] != end[0] || start[1] != end[1]) {
        if (barriers->open_end_count == AIDW_MOST_OPEN_ENDS || !is_outside(&index->extent, start) ||
            !is_outside(&index->extent, end))
            return 0;
        memcpy(barriers->open_ends[barriers->open_end_count++], start, 2 * sizeof *start);
        memcpy(barriers->open_ends[barriers->open_end_count++], end, 2 * sizeof *end);
    }
    /* Any well-mixed number will do. With 31 bits, no XOR of them is AIDW_ANY_SIDE. */
    return (uint32_t)((first + (uint64_t)1) * 0x9e3779b97f4a7c15 >> 33);
}

static aidw_stretch make_stretch(const aidw_barriers *barriers, uint32_t first, uint32_t last,
                                 uint32_t key)
{
    aidw_stretch stretch = {aidw_empty_box(), first, AIDW_MIN(last - first, SEGMENTS_PER_STRETCH),
                            key};
    for (uint32_t i = first; i <= first + stretch.segments; i++)
        for (int axis = 0; axis < 3; axis++)
            aidw_box_extend(&stretch.box, axis, axis < 2 ? barriers->vertices[i][axis] : 0);
    return stretch;
}

/* Returns their number. With no array, that is all that it does. */
static uint32_t cut_into_stretches(const aidw_index *index, uint32_t vertices,
                                   aidw_stretch *stretches)
{
    uint32_t count = 0;
    for (uint32_t first = 0, end = 0; first < vertices; first = ++end) {
        while (!isnan(index->barriers->vertices[end][0]))
            end++;
        const uint32_t key = stretches ? key_of_line(index, first, end - 1) : 0;
        for (; first < end - 1; first += SEGMENTS_PER_STRETCH, count++)
            if (stretches)
                stretches[count] = make_stretch(index->barriers, first, end - 1, key);
    }
    return count;
}

static bool build_tree(aidw_context *context, aidw_index *index, uint32_t vertices)
{
    aidw_barriers *barriers = index->barriers;
    const uint32_t count = cut_into_stretches(index, vertices, NULL);
    aidw_stretch *unsorted = aidw_scratch(context, count, sizeof *unsorted);
    barriers->stretches = aidw_allocate(context, &index->arena, count, sizeof *unsorted);
    if (!barriers->stretches || aidw_interrupted(context))
        return false;
    cut_into_stretches(index, vertices, unsorted);
    const aidw_point_array corners = {unsorted->box.low, sizeof *unsorted / sizeof(double), count};
    if (!aidw_quadtree_build(context, &index->arena, corners, STRETCHES_PER_LEAF, true,
                             &barriers->tree))
        return false;
    for (uint32_t id = barriers->tree.node_count; id-- > 0;) {
        aidw_node *node = &barriers->tree.nodes[id];
        if (aidw_interrupted_at(context, id))
            return false;
        node->box = aidw_empty_box();
        for (uint32_t i = 0; i < node->children; i++)
            aidw_box_merge(&node->box, &barriers->tree.nodes[node->child + i].box);
        for (uint32_t i = node->first; node->children == 0 && i < node->first + node->count; i++) {
            barriers->stretches[i] = unsorted[barriers->tree.order[i]];
            aidw_box_merge(&node->box, &barriers->stretches[i].box);
        }
    }
    return true;
}

/* Goes from sample to sample, so that each path is short. */
typedef struct side_walk {
    aidw_context *context;
    const aidw_index *index;
    bool started;
    double at[2];
    uint32_t side, steps;
} side_walk;

static uint64_t find_sides_in_leaf(side_walk *walk, const aidw_node *leaf)
{
    const aidw_barriers *barriers = walk->index->barriers;
    double *const *given = walk->index->samples.given;
    aidw_box box = aidw_box_around(given, 2, leaf->first, leaf->count);
    for (int axis = 0; axis < 2 && walk->started; axis++)
        aidw_box_extend(&box, axis, walk->at[axis]);
    const bool clear = !aidw_barriers_near(barriers, &box, 0);
    uint64_t bits = 0;
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
        const double xy[2] = {given[0][i], given[1][i]};
        const uint32_t side = clear ? walk->side
                                    : aidw_side_of(barriers, walk->started ? walk->at : xy,
                                                   walk->side, xy, &walk->steps);
        bits |= aidw_side_bits(barriers->sample_sides[i] = side);
        if (side != AIDW_ANY_SIDE) {
            memcpy(walk->at, xy, sizeof xy);
            walk->side = side;
            walk->started = true;
        }
        if (++walk->steps >= STEPS_PER_POLL) {
            walk->steps = 0;
            if (aidw_interrupted(walk->context))
                break;
        }
    }
    return bits;
}

static uint64_t find_sides(side_walk *walk, uint32_t id)
{
    const aidw_node *node = &walk->index->tree.nodes[id];
    uint64_t bits = node->children == 0 ? find_sides_in_leaf(walk, node) : 0;
    for (uint32_t i = 0; i < node->children && !walk->context->stop; i++)
        bits |= find_sides(walk, node->child + i);
    return walk->index->barriers->node_sides[id] = bits;
}

bool aidw_barriers_build(aidw_context *context, const aidw_model *model, aidw_index *index)
{
    aidw_arena *arena = &index->arena;
    const uint32_t vertices = (uint32_t)model->barrier_vertices;
    aidw_barriers made = {.vertices =
                              aidw_allocate(context, arena, vertices, sizeof *made.vertices)};
    made.sample_sides = aidw_allocate(context, arena, index->count, sizeof(uint32_t));
    made.node_sides = aidw_allocate(context, arena, index->tree.node_count, sizeof(uint64_t));
    index->barriers = aidw_allocate(context, arena, 1, sizeof made);
    if (!index->barriers)
        return false;
    *index->barriers = made;
    memcpy(made.vertices, model->barriers, vertices * sizeof *made.vertices);
    if (!build_tree(context, index, vertices))
        return false;
    side_walk walk = {.context = context, .index = index};
    find_sides(&walk, 0);
    return !aidw_interrupted(context);
}
