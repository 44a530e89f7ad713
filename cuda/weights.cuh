// Stage 2: each target's power, and its weighted sum. One block takes one task.
#ifndef AIDW_WEIGHTS_CUH
#define AIDW_WEIGHTS_CUH

#include "arrays.cuh"

namespace aidw
{

struct sum_job {
    aidw_sample_arrays samples;
    source_arrays<double> wide;
    source_arrays<float> narrow;
    target_arrays targets;
    double origin[3], unit, smoothing2;
    const aidw_task *tasks;
    const uint32_t *list; // null when tasks name runs of sources directly
};

struct sum_variant {
    bool geodetic, float32, limited, tiled;
};

// Gives the samples their charges, and the first `sources` sources their float32 form.
void charge_samples(const sum_job &job, const aidw_index &index);
void narrow_sources(const sum_job &job, uint32_t sources);

void choose_powers(const target_arrays &targets, uint32_t count, double r_exp,
                   const aidw_options &options);

void sum_tasks(const sum_job &job, uint32_t tasks, sum_variant variant);

} // namespace aidw

#endif
