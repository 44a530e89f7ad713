// Stage 1: each target's exact nearest samples and its power, one thread a target.
#ifndef AIDW_NEAREST_CUH
#define AIDW_NEAREST_CUH

#include "arrays.cuh"

namespace aidw
{

// Leaves a walk of the tree unfinished for a target in a crowd, in a void or far away.
void search_grid(const launch_job &job);
void continue_tree_search(const launch_job &job);

// Offers a run of samples to every target. The run that starts at 0 comes first.
void search_brute(const launch_job &job);

// From the lists to the powers. Then it sums the lists, or says which sum each needs of stage 2.
void finish_search(const launch_job &job);

} // namespace aidw

#endif
