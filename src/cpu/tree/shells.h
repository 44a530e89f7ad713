/* Sorts the sources round a box of targets into those that are near, and shells to expand. */
#ifndef AIDW_SHELLS_H
#define AIDW_SHELLS_H

#include "cpu/direct/block_sum.h"
#include "cpu/tree/expansion.h"

/* The top of the workspace's stack of lists: the next one is written after its end. */
typedef struct aidw_node_list {
    uint32_t *ids;
    uint32_t count;
} aidw_node_list;

/*
 * Adds what is distant to the sums of a node of the batch, and leaves the sources that are still to
 * be summed. Returns false, having done nothing, if its children will do that for less.
 */
bool aidw_expand_distant(aidw_workspace *work, const aidw_node *node, aidw_node_list *sources);

#endif
