/*
 * A dual-tree traversal, as in the fast multipole method (Greengard and Rokhlin, 1987). It walks
 * down the tree of targets with a list of source nodes. At each size, the sources that have become
 * distant go into local expansions. A mesh takes the rest if it can, and what is left at a leaf is
 * summed as a block.
 */
#include "cpu/tree/tree_sum.h"
#include "cpu/mesh/mesh.h"
#include "cpu/tree/shells.h"

/* These numbers of targets are tuned for speed. Any others would meet the tolerance too. */
#define FEWEST_FOR_EXPANSION 200 /* fewer cannot repay its setup */
#define TARGETS_PER_PATH 16      /* that share a walk down the tree, for a bound on their weight */
#define TARGETS_PER_BOUND 1024   /* that share a wider search for that bound */
#define LARGEST_BLOCK 100        /* that share their lists of sources */
#define MOST_TARGETS_A_SAMPLE 4  /* for a mesh to be tried before expansions */

static void bound_totals_below(aidw_workspace *work, const aidw_node *node)
{
    if (node->count > TARGETS_PER_BOUND && node->children > 0) {
        for (uint32_t i = 0; i < node->children; i++)
            bound_totals_below(work, &work->batch.nodes[node->child + i]);
        return;
    }
    aidw_target_box target_box =
        aidw_target_box_of(work, aidw_node_run(&work->batch, node), &node->box);
    if (target_box.extremes.scale_high > 0)
        aidw_target_box_bound_totals(work, &target_box);
}

void aidw_bound_totals(aidw_workspace *work)
{
    /* The search took each neighbour for the lightest sample. A leaf nearby says far more. */
    for (uint32_t i = 0; work->index->node_weights && i < work->batch.count;
         i += TARGETS_PER_PATH) {
        const aidw_target_box few = aidw_target_box_of(
            work, (aidw_run){i, AIDW_MIN(work->batch.count - i, TARGETS_PER_PATH)}, NULL);
        aidw_target_box_bound_by_path(work, &few);
    }
    bound_totals_below(work, &work->batch.nodes[work->batch.root]);
}

/* Returns whether a mesh served, and then leaves the sources that are still to be summed. */
static bool sum_by_mesh(aidw_workspace *work, const aidw_node *node, aidw_node_list *sources)
{
    if (!aidw_mesh_start(work, node))
        return false;
    aidw_node_list beyond = {sources->ids + sources->count, 0};
    aidw_node_list within = {work->far_field->node_stack + AIDW_NODE_STACK, 0};
    uint32_t stack[AIDW_WALK_STACK];
    for (uint32_t i = 0; i < sources->count; i++) {
        stack[0] = sources->ids[i];
        for (int top = 1; top > 0;) {
            if (beyond.ids + beyond.count == within.ids)
                return false;
            const uint32_t id = stack[--top];
            const aidw_mesh_reach reach = aidw_mesh_reach_of(work, id);
            if (reach == AIDW_ACROSS_EDGE) {
                top = aidw_push_children(&work->index->tree.nodes[id], stack, top);
            } else if (reach == AIDW_BEYOND_MESH) {
                beyond.ids[beyond.count++] = id;
            } else {
                *--within.ids = id;
                within.count++;
            }
        }
    }
    if (!aidw_mesh_apply(work, within.ids, within.count))
        return false;
    *sources = beyond;
    return true;
}

/* `expanded_at` is the size of the last ancestor that had expansions. */
static void sum_below(aidw_workspace *work, const aidw_node *node, aidw_node_list sources,
                      uint32_t expanded_at, bool may_mesh)
{
    if (aidw_should_stop(work->worker))
        return;
    if (node->count >= FEWEST_FOR_EXPANSION && node->count <= expanded_at / 3 &&
        aidw_expand_distant(work, node, &sources)) {
        expanded_at = node->count;
        if (sources.count > 0 && may_mesh && node->count >= AIDW_FEWEST_FOR_MESH)
            may_mesh = !sum_by_mesh(work, node, &sources);
    }
    if (sources.count == 0)
        return;
    if (node->count <= LARGEST_BLOCK || node->children == 0) {
        aidw_sum_block(work, aidw_node_run(&work->batch, node), &node->box, sources.ids,
                       sources.count, true);
        return;
    }
    for (uint32_t i = 0; i < node->children; i++)
        sum_below(work, &work->batch.nodes[node->child + i], sources, expanded_at, may_mesh);
}

void aidw_sum_tree(aidw_workspace *work)
{
    const aidw_node *root = &work->batch.nodes[work->batch.root];
    aidw_node_list sources = {work->far_field->node_stack, 1};
    sources.ids[0] = 0;
    aidw_bound_totals(work);
    /* Where a mesh is needed anyway, it takes distant sources more cheaply than expansions do. */
    const bool is_meshed =
        work->mesh && root->count >= AIDW_FEWEST_FOR_MESH &&
        work->job->count <= (uint64_t)MOST_TARGETS_A_SAMPLE * work->index->count &&
        sum_by_mesh(work, root, &sources);
    if (sources.count > 0)
        sum_below(work, root, sources, UINT32_MAX, work->mesh && !is_meshed);
}
