// An even grid of square cells over the samples, built on the device.
#ifndef AIDW_GRID_CUH
#define AIDW_GRID_CUH

#include "runtime.cuh"

namespace aidw
{

struct grid {
    int axes[2]; // on the ellipsoid, the two widest of three
    double low[2], cells_per_unit;
    int size[2];
    const uint32_t *order;          // the samples, by cell
    const uint32_t *heads, *counts; // each cell's run in that order

    // In cells, and not limited to the grid.
    __host__ __device__ double place(int side, double coordinate) const
    {
        return (coordinate - low[side]) * cells_per_unit;
    }

    __host__ __device__ int nearest_cell(int side, double coordinate) const
    {
        return static_cast<int>(aidw_clamp(place(side, coordinate), 0, size[side] - 1));
    }
};

grid build_grid(device_memory &memory, const aidw_sample_arrays &samples, uint32_t count);

} // namespace aidw

#endif
