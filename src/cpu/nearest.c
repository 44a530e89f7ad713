#include "cpu/nearest.h"

#include "core/search.h"

#define FEWEST_FOR_SHORTLIST 128
#define MOST_FOR_SHORTLIST 1024
#define SHORTLIST_CAPACITY 1024

/*
 * Where targets are much denser than samples, as in a raster, all their neighbours lie within the
 * neighbours' distance from the centre plus twice the radius. Those few replace the tree.
 */
static bool try_shortlist(aidw_workspace *space, const aidw_node *node)
{
    uint32_t kept = aidw_kept_neighbors(space->rules), shortlist[SHORTLIST_CAPACITY];
    double centre[3], radius2 = 0;
    for (int axis = 0; axis < 3; axis++) {
        double half_width = aidw_box_half_width(&node->box, axis);
        centre[axis] = aidw_box_centre(&node->box, axis);
        radius2 += half_width * half_width;
    }
    if (space->usual2 > 0 && radius2 > 4 * space->usual2)
        return false; /* not worth a search to find out */
    aidw_neighbor heap[AIDW_MAX_K + 1];
    aidw_find_nearest(space->index, centre, AIDW_NO_SAMPLE, kept, heap, space->worker);
    if (radius2 > heap[0].distance2)
        return false;

    double reach = (sqrt(heap[0].distance2) + 2 * sqrt(radius2)) * (1 + 1e-12);
    uint32_t most = node->count >= 4 * FEWEST_FOR_SHORTLIST ? 2 * kept + 6 : 3 * kept + 24;
    uint32_t count = aidw_find_within(space->index, centre, reach * reach, shortlist, most);
    if (count > most || count < kept)
        return false;
    space->kernels->targets->find_nearest(space, aidw_node_run(&space->batch, node), shortlist,
                                          count);
    return true;
}

static void search_below(aidw_workspace *space, const aidw_node *node)
{
    bool may_be_dense = node->count >= FEWEST_FOR_SHORTLIST && !space->rules->leave_out;
    if (aidw_should_stop(space->worker) ||
        (may_be_dense && node->count <= MOST_FOR_SHORTLIST && try_shortlist(space, node)))
        return;
    if (node->count < 4 * FEWEST_FOR_SHORTLIST || node->children == 0) {
        space->kernels->targets->find_nearest(space, aidw_node_run(&space->batch, node), NULL, 0);
        return;
    }
    for (uint32_t i = 0; i < node->children; i++)
        search_below(space, &space->batch.nodes[node->child + i]);
}

void aidw_settle_limits(aidw_workspace *space)
{
    aidw_batch *batch = &space->batch;
    uint32_t max_points = space->rules->max_points;
    for (uint32_t i = 0; i < batch->count; i++) {
        aidw_neighbor last = {max_points ? batch->limit2[i] : INFINITY, AIDW_NO_SAMPLE};
        if (max_points > AIDW_MAX_VECTOR_POINTS ||
            (max_points > 0 && batch->last[i] != AIDW_NO_SAMPLE)) {
            double point[3];
            aidw_batch_point(batch, i, point);
            aidw_find_nearest(space->index, point, batch->self[i], max_points, space->heap,
                              space->worker);
            if (aidw_should_stop(space->worker))
                return;
            last = space->heap[0];
        }
        if (last.distance2 > space->index->radius2)
            last = (aidw_neighbor){space->index->radius2, AIDW_NO_SAMPLE};
        batch->limit2[i] = last.distance2;
        batch->last[i] = last.sample;
    }
}

void aidw_batch_nearest(aidw_workspace *space)
{
    search_below(space, &space->batch.nodes[space->batch.root]);
    if (space->rules->limited && !aidw_should_stop(space->worker))
        aidw_settle_limits(space);
}
