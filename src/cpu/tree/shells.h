/*
 * Sorts the sources round a box of targets into near ones, and shells: rings of distant sources,
 * each of which becomes one local expansion.
 */
#pragma once

#include "cpu/direct/block_sum.h"
#include "cpu/tree/expansion.h"

/*
 * A list of tree nodes at the top of the thread's node stack. The next list is written after its
 * end.
 */
typedef struct aidw_node_list {
    uint32_t *ids;
    uint32_t count;
} aidw_node_list;

/*
 * Adds what is distant to the sums of a node of the batch, and leaves the sources that are still to
 * be summed. Returns false, having done nothing, if its children will do that for less.
 */
bool aidw_expand_distant(aidw_workspace *work, const aidw_node *node, aidw_node_list *sources);
