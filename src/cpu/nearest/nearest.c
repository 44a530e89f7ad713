#include "cpu/nearest/nearest.h"

#include "space/search.h"

/* Targets that share one list of nearby leaves. */
#define LARGEST_RUN 511

static void search_below(aidw_workspace *space, const aidw_node *node)
{
    if (aidw_should_stop(space->worker))
        return;
    if (node->count <= LARGEST_RUN || node->children == 0) {
        aidw_nearest_kernels_for(space->isa)
            ->find_nearest(space, aidw_node_run(&space->batch, node));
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
