#include "cpu/work/workspace.h"

static void run_below(aidw_workspace *work, const aidw_node *node, uint32_t largest,
                      aidw_run_function *function)
{
    if (aidw_should_stop(work->worker))
        return;
    if (node->count <= largest || node->children == 0) {
        function(work, aidw_node_run(&work->batch, node));
        return;
    }
    for (uint32_t i = 0; i < node->children; i++)
        run_below(work, &work->batch.nodes[node->child + i], largest, function);
}

void aidw_for_each_run(aidw_workspace *work, uint32_t largest, aidw_run_function *function)
{
    if (!work->job->subset)
        run_below(work, &work->batch.nodes[work->batch.root], largest, function);
    for (uint32_t i = 0;
         work->job->subset && i < work->batch.count && !aidw_should_stop(work->worker); i++)
        function(work, (aidw_run){i, 1});
}
