/* The sum over all samples with the far field. docs/fast-sum.md explains it. */
#pragma once

#include "cpu/direct/block_sum.h"
#include "cpu/tree/expansion.h"

/* Adds every sample to the sums of the whole batch, within the tolerance. */
void aidw_sum_tree(aidw_workspace *work);

/*
 * Raises the lower bound on each target's total weight, against which errors are judged. The tree
 * sum starts with it.
 */
void aidw_bound_totals(aidw_workspace *work);
