// Stage 2 by a walk of the tree, a thread for each target. A walk may take several launches.
#ifndef AIDW_WALKS_CUH
#define AIDW_WALKS_CUH

#include "arrays.cuh"

namespace aidw
{

// The sum over all samples, with proxies for distant ones.
void continue_tree_sums(const launch_job &job, bool float32);

// The sum within a radius, or up to a last neighbour that the host has found.
void continue_limited_sums(const launch_job &job);

} // namespace aidw

#endif
