#include "cpu/nearest/nearest.h"

#define LARGEST_RUN 511

static void run_below(aidw_workspace *space, const aidw_node *node,
                      void (*kernel)(aidw_workspace *, aidw_run))
{
    if (aidw_should_stop(space->worker))
        return;
    if (node->count <= LARGEST_RUN || node->children == 0) {
        kernel(space, aidw_node_run(&space->batch, node));
        return;
    }
    for (uint32_t i = 0; i < node->children; i++)
        run_below(space, &space->batch.nodes[node->child + i], kernel);
}

void aidw_for_each_run(aidw_workspace *space, void (*kernel)(aidw_workspace *, aidw_run))
{
    run_below(space, &space->batch.nodes[space->batch.root], kernel);
}
