#include "cpu/work/workspace.h"

#define LARGEST_RUN 511

static void run_below(aidw_workspace *work, const aidw_node *node,
                      void (*kernel)(aidw_workspace *, aidw_run))
{
    if (aidw_should_stop(work->worker))
        return;
    if (node->count <= LARGEST_RUN || node->children == 0) {
        kernel(work, aidw_node_run(&work->batch, node));
        return;
    }
    for (uint32_t i = 0; i < node->children; i++)
        run_below(work, &work->batch.nodes[node->child + i], kernel);
}

void aidw_for_each_run(aidw_workspace *work, void (*kernel)(aidw_workspace *, aidw_run))
{
    run_below(work, &work->batch.nodes[work->batch.root], kernel);
}
