/*
 * The weighted mean of every sample, as Lu and Wong define it. docs/fast-sum.md explains how
 * it is made fast.
 */
#pragma once

#include "cpu/work/workspace.h"

/* Leaves the two sums of each target in the batch. */
void aidw_estimate_from_all(aidw_workspace *work);
