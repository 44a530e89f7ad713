// Stage 1: each target's exact nearest samples, one thread a target.
#ifndef AIDW_NEAREST_CUH
#define AIDW_NEAREST_CUH

#include "arrays.cuh"
#include "grid.cuh"

namespace aidw
{

struct search_job {
    aidw_sample_arrays samples;
    const aidw_node *nodes;
    grid cells;
    target_arrays targets;
    uint32_t k, max_points, kept;
    double radius2;
    aidw_neighbor *lists; // `kept` for each target of a launch, interleaved

    uint32_t first_target, target_count;
    uint32_t first_sample, sample_count; // for the brute-force search
};

void search_grid(const search_job &job);

// Offers a run of samples to every target. The run that starts at 0 comes first.
void search_brute(const search_job &job);

// From the lists to nearest2, r_obs, limit2 and last.
void record_nearest(const search_job &job);

} // namespace aidw

#endif
