/* The sum over all samples with the far field. docs/fast-sum.md explains it. */
#ifndef AIDW_TREE_SUM_H
#define AIDW_TREE_SUM_H

#include "cpu/direct/block_sum.h"
#include "cpu/tree/expansion.h"

void aidw_sum_tree(aidw_workspace *work);

/* The first step of the tree sum. */
void aidw_bound_totals(aidw_workspace *work);

#endif
