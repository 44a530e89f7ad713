#include "grid.cuh"

#include <algorithm>

#include <thrust/execution_policy.h>
#include <thrust/iterator/constant_iterator.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/reduce.h>
#include <thrust/scan.h>
#include <thrust/scatter.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/transform.h>
#include <thrust/transform_reduce.h>

namespace aidw
{
namespace
{

// A cell this many times r_exp wide holds about two samples.
constexpr double cell_in_spacings = 2.8;

struct interval {
    double low, high;
};

struct as_interval {
    __host__ __device__ interval operator()(double coordinate) const
    {
        return {coordinate, coordinate};
    }
};

struct hull {
    __host__ __device__ interval operator()(interval a, interval b) const
    {
        return {AIDW_MIN(a.low, b.low), AIDW_MAX(a.high, b.high)};
    }
};

struct cell_of_sample {
    grid cells;

    __host__ __device__ uint32_t operator()(double x, double y) const
    {
        return static_cast<uint32_t>(cells.nearest_cell(1, y) * cells.size[0] +
                                     cells.nearest_cell(0, x));
    }
};

grid lay_out(device_memory &temporary, const aidw_sample_arrays &samples, uint32_t count)
{
    interval extent[3] = {};
    for (int axis = 0; axis < 3 && samples.position[axis] != nullptr; axis++)
        extent[axis] = thrust::transform_reduce(thrust::device(temporary), samples.position[axis],
                                                samples.position[axis] + count, as_interval{},
                                                interval{INFINITY, -INFINITY}, hull{});
    auto span = [&](int axis) { return extent[axis].high - extent[axis].low; };
    int flattest = 2;
    for (int axis = 0; axis < 2; axis++)
        flattest = span(axis) < span(flattest) ? axis : flattest;

    grid cells{};
    cells.axes[0] = (flattest + 1) % 3;
    cells.axes[1] = (flattest + 2) % 3;
    double width = span(cells.axes[0]), height = span(cells.axes[1]);
    double r_exp = aidw_expected_spacing(width * height, hypot(width, height), count);
    // The second bound keeps a thin box to O(n) cells.
    double side = std::max({cell_in_spacings * r_exp, (width + height) / count, 1e-150});
    cells.cells_per_unit = 1 / side;
    for (int i = 0; i < 2; i++) {
        cells.low[i] = extent[cells.axes[i]].low;
        cells.size[i] = static_cast<int>(span(cells.axes[i]) / side) + 1;
    }
    return cells;
}

} // namespace

grid build_grid(device_memory &memory, const aidw_sample_arrays &samples, uint32_t count)
{
    device_memory temporary;
    auto device = thrust::device(temporary);
    grid cells = lay_out(temporary, samples, count);
    size_t cell_count = static_cast<size_t>(cells.size[0]) * cells.size[1];
    auto *order = memory.array<uint32_t>(count);
    auto *heads = memory.array<uint32_t>(cell_count), *counts = memory.array<uint32_t>(cell_count);
    auto *keys = temporary.array<uint32_t>(count), *occupied = temporary.array<uint32_t>(count);
    auto *occupants = temporary.array<uint32_t>(count);

    const double *x = samples.position[cells.axes[0]], *y = samples.position[cells.axes[1]];
    thrust::transform(device, x, x + count, y, keys, cell_of_sample{cells});
    thrust::sequence(device, order, order + count);
    thrust::sort_by_key(device, keys, keys + count, order);
    auto ends = thrust::reduce_by_key(device, keys, keys + count,
                                      thrust::make_constant_iterator(1U), occupied, occupants);
    clear(counts, cell_count);
    thrust::scatter(device, occupants, ends.second, occupied, counts);
    thrust::exclusive_scan(device, counts, counts + cell_count, heads);

    cells.order = order;
    cells.heads = heads;
    cells.counts = counts;
    return cells;
}

} // namespace aidw
