/*
 * Walks down the tree of targets with a list of source nodes. At each size, those that have become
 * distant go into local expansions. A mesh takes the rest if it can; what is left at a leaf is
 * summed as a block.
 */
#include <stdlib.h>

#include "cpu/mesh/mesh.h"
#include "cpu/tree/tree_sum.h"

#define FEWEST_FOR_EXPANSION 200
#define TARGETS_PER_PATH 16
#define TARGETS_PER_BOUND 1024
/* A source is distant from this many times the target box's radius. */
#define SEPARATION 1.75
#define LARGEST_BLOCK 100

typedef struct node_list {
    uint32_t *ids;
    uint32_t count;
} node_list;

static void bound_totals_below(aidw_workspace *space, const aidw_node *node)
{
    if (node->count > TARGETS_PER_BOUND && node->children > 0) {
        for (uint32_t i = 0; i < node->children; i++)
            bound_totals_below(space, &space->batch.nodes[node->child + i]);
        return;
    }
    aidw_target_box target_box =
        aidw_target_box_of(space, aidw_node_run(&space->batch, node), &node->box);
    if (target_box.extremes.scale_high > 0)
        aidw_target_box_bound_totals(space, &target_box);
}

void aidw_bound_totals(aidw_workspace *space)
{
    /* The search took each neighbour for the lightest sample. A leaf nearby says far more. */
    for (uint32_t i = 0; space->index->node_weights && i < space->batch.count;
         i += TARGETS_PER_PATH) {
        const aidw_target_box few = aidw_target_box_of(
            space, (aidw_run){i, AIDW_MIN(space->batch.count - i, TARGETS_PER_PATH)}, NULL);
        aidw_target_box_bound_by_path(space, &few);
    }
    bound_totals_below(space, &space->batch.nodes[space->batch.root]);
}

typedef enum placement { DISTANT, NEAR, OPEN } placement;

static placement place_node(const aidw_workspace *space, const aidw_target_box *target_box,
                            uint32_t id, aidw_far_node *far)
{
    const aidw_index *index = space->index;
    const aidw_node *node = &index->tree.nodes[id];
    double gap2 = aidw_box_gap2(&target_box->box, &node->box), radius = aidw_box_radius(&node->box);
    double smoothed2 = gap2 + index->smoothing2, apart = SEPARATION * target_box->radius;
    bool separate = smoothed2 >= apart * apart && smoothed2 > target_box->closest2 &&
                    (gap2 > 0 || !space->rules->leave_out);
    if (node->children > 0 &&
        (separate ? 3 * radius * radius > smoothed2 : radius > 0.7 * target_box->radius))
        return OPEN;

    double span2 = aidw_box_span2(&target_box->box, &node->box) + index->smoothing2;
    double scale = target_box->extremes.scale_high;
    if (!separate || span2 > 36 * smoothed2 || span2 * scale * scale > AIDW_FLOAT32_REACH2)
        return NEAR;
    *far = (aidw_far_node){.id = id,
                           .count = node->count,
                           .weight = aidw_weight_of_node(index, id).total,
                           .log_gap = 0.5 * aidw_rough_log2(smoothed2),
                           .log_span = 0.5 * aidw_rough_log2(span2),
                           .distance = sqrt(smoothed2)};
    if (gap2 > index->smoothing2)
        far->distance += 0.25 * radius;
    else
        far->distance -= 0.5 * target_box->radius;
    return DISTANT;
}

/* Returns the number of distant nodes, or -1 if the lists would not fit. */
static int separate_sources(aidw_workspace *space, const aidw_target_box *target_box,
                            node_list from, node_list *near)
{
    aidw_sum_space *lists = space->summing;
    uint32_t stack[AIDW_WALK_STACK], far = 0;
    uint32_t room = (uint32_t)(lists->lists + AIDW_LIST_SPACE - near->ids);
    for (uint32_t i = 0; i < from.count; i++) {
        stack[0] = from.ids[i];
        for (int top = 1; top > 0;) {
            if (near->count + far >= AIDW_MIN(room, AIDW_MAX_FAR_NODES))
                return -1;
            uint32_t id = stack[--top];
            placement place = place_node(space, target_box, id, &lists->far_nodes[far]);
            if (place == OPEN)
                top = aidw_push_children(&space->index->tree.nodes[id], stack, top);
            else if (place == NEAR)
                near->ids[near->count++] = id;
            else
                far++;
        }
    }
    return (int)far;
}

/* Moves the nodes of the innermost shell to the front, and returns their number. */
static uint32_t take_shell(aidw_far_node *nodes, uint32_t count, double log_thickness)
{
    double nearest = INFINITY;
    for (uint32_t i = 0; i < count; i++)
        nearest = AIDW_MIN(nearest, nodes[i].log_gap);
    uint32_t taken = 0;
    for (uint32_t i = 0; i < count && taken < AIDW_MAX_SHELL; i++)
        if (nodes[i].log_gap <= nearest + log_thickness) {
            aidw_far_node inner = nodes[i];
            nodes[i] = nodes[taken];
            nodes[taken++] = inner;
        }
    return taken;
}

/* Returns the sources that are still to be summed. */
static node_list expand_distant(aidw_workspace *space, const aidw_node *node, node_list sources)
{
    const aidw_batch *batch = &space->batch;
    aidw_run run = aidw_node_run(batch, node);
    const aidw_space *world = &space->index->space;
    aidw_box chart =
        world->geodetic ? aidw_box_around(batch->chart, 2, run.first, run.count) : node->box;
    aidw_patch patch = aidw_make_patch(world, &chart, &node->box);
    aidw_target_box target_box = aidw_target_box_of(space, run, &patch.box);
    if (isinf(patch.radius) || target_box.extremes.scale_high == 0)
        return sources;
    target_box.radius = patch.radius;
    aidw_target_box_prepare(space, 0, &target_box);

    node_list near = {sources.ids + sources.count, 0};
    int far_count = separate_sources(space, &target_box, sources, &near);
    if (far_count < 0)
        return sources;
    double half_range = 0.5 * (target_box.extremes.alpha_high - target_box.extremes.alpha_low);
    double log_thickness = AIDW_MIN(2.4 / (half_range + 1e-9), 18 / target_box.extremes.alpha_high);
    log_thickness = aidw_clamp(log_thickness, 0.7, 8);
    aidw_far_node *far = space->summing->far_nodes;
    for (uint32_t left = (uint32_t)far_count, taken; left > 0; left -= taken, far += taken) {
        taken = take_shell(far, left, log_thickness);
        if (!aidw_expansion_apply(space, &target_box, &patch, far, taken))
            for (uint32_t i = 0; i < taken; i++)
                near.ids[near.count++] = far[i].id;
    }
    return near;
}

/* Returns whether a mesh served, and then leaves the sources that are still to be summed. */
static bool sum_by_mesh(aidw_workspace *space, const aidw_node *node, node_list *sources)
{
    if (!aidw_mesh_start(space, node))
        return false;
    node_list beyond = {sources->ids + sources->count, 0};
    node_list within = {space->summing->lists + AIDW_LIST_SPACE, 0};
    uint32_t stack[AIDW_WALK_STACK];
    for (uint32_t i = 0; i < sources->count; i++) {
        stack[0] = sources->ids[i];
        for (int top = 1; top > 0;) {
            if (beyond.ids + beyond.count == within.ids)
                return false;
            const uint32_t id = stack[--top];
            const aidw_mesh_reach reach = aidw_mesh_reach_of(space, id);
            if (reach == AIDW_ACROSS_EDGE) {
                top = aidw_push_children(&space->index->tree.nodes[id], stack, top);
            } else if (reach == AIDW_BEYOND_MESH) {
                beyond.ids[beyond.count++] = id;
            } else {
                *--within.ids = id;
                within.count++;
            }
        }
    }
    if (!aidw_mesh_apply(space, within.ids, within.count))
        return false;
    *sources = beyond;
    return true;
}

/* `expanded_at` is the size of the last ancestor that had expansions. */
static void sum_below(aidw_workspace *space, const aidw_node *node, node_list sources,
                      uint32_t expanded_at, bool may_mesh)
{
    if (aidw_should_stop(space->worker))
        return;
    if (node->count >= FEWEST_FOR_EXPANSION && node->count <= expanded_at / 3) {
        sources = expand_distant(space, node, sources);
        expanded_at = node->count;
        if (sources.count > 0 && may_mesh && node->count >= AIDW_FEWEST_FOR_MESH)
            may_mesh = !sum_by_mesh(space, node, &sources);
    }
    if (sources.count == 0)
        return;
    if (node->count <= LARGEST_BLOCK || node->children == 0) {
        aidw_sum_block(space, aidw_node_run(&space->batch, node), &node->box, sources.ids,
                       sources.count, true);
        return;
    }
    for (uint32_t i = 0; i < node->children; i++)
        sum_below(space, &space->batch.nodes[node->child + i], sources, expanded_at, may_mesh);
}

void aidw_sum_tree(aidw_workspace *space)
{
    aidw_bound_totals(space);
    space->summing->lists[0] = 0;
    sum_below(space, &space->batch.nodes[space->batch.root], (node_list){space->summing->lists, 1},
              UINT32_MAX, space->mesh != NULL);
}
