#include "weights.cuh"

namespace aidw
{
namespace
{

constexpr uint32_t tile_size = AIDW_CUDA_BLOCK;

__device__ void split(double number, float &rounded, float &residual)
{
    rounded = static_cast<float>(number);
    residual = static_cast<float>(number - rounded);
}

// Float32 weights, from differences that keep 48 bits. Distances are times the target's scale.
template <int Dimensions> struct narrow_sum {
    struct source {
        float position[Dimensions], residual[Dimensions], count, value;
        uint32_t id;
    };

    float position[Dimensions], residual[Dimensions], scale, smoothing2, exponent;
    uint32_t self, taken = 0;
    float weight = 0, weighted = 0;

    __device__ narrow_sum(const sum_job &job, uint32_t target)
    {
        const target_arrays &all = job.targets;
        for (int axis = 0; axis < Dimensions; axis++)
            split((all.position[axis][target] - job.origin[axis]) * job.unit, position[axis],
                  residual[axis]);
        scale = static_cast<float>(all.scale[target] / job.unit);
        smoothing2 = static_cast<float>(all.scale[target] * job.smoothing2 * all.scale[target]);
        exponent = static_cast<float>(-0.5 * all.alpha[target]);
        self = all.self[target];
    }

    __device__ static source load(const sum_job &job, uint32_t id)
    {
        source loaded = {{}, {}, job.narrow.count[id], job.narrow.value[id], id};
        for (int axis = 0; axis < Dimensions; axis++) {
            loaded.position[axis] = job.narrow.position[axis][id];
            loaded.residual[axis] = job.narrow.residual[axis][id];
        }
        return loaded;
    }

    __device__ void add(const sum_job &job, const source &from)
    {
        float distance2 = smoothing2;
        for (int axis = 0; axis < Dimensions; axis++) {
            float step =
                (from.position[axis] - position[axis]) + (from.residual[axis] - residual[axis]);
            distance2 = fmaf(step * scale, step * scale, distance2);
        }
        float w = from.id == self ? 0.0F : exp2f(exponent * __log2f(distance2));
        weight = fmaf(w, from.count, weight);
        weighted = fmaf(w, from.value, weighted);
    }
};

// Float8: for tolerance=0, for what float32 cannot resolve, and for limited sums.
template <int Dimensions, bool Limited> struct wide_sum {
    struct source {
        double position[Dimensions], count, value;
        uint32_t id;
    };

    double position[Dimensions], scale, alpha;
    aidw_neighbor last;
    uint32_t self, taken = 0;
    double weight = 0, weighted = 0;

    __device__ wide_sum(const sum_job &job, uint32_t target)
        : scale(job.targets.scale[target]), alpha(job.targets.alpha[target]),
          self(job.targets.self[target])
    {
        last = {job.targets.limit2[target], job.targets.last[target]};
        for (int axis = 0; axis < Dimensions; axis++)
            position[axis] = job.targets.position[axis][target];
    }

    __device__ static source load(const sum_job &job, uint32_t id)
    {
        source loaded = {{}, job.wide.count[id], job.wide.value[id], id};
        for (int axis = 0; axis < Dimensions; axis++)
            loaded.position[axis] = job.wide.position[axis][id];
        return loaded;
    }

    __device__ void add(const sum_job &job, const source &from)
    {
        double distance2 = 0;
        for (int axis = 0; axis < Dimensions; axis++) {
            double step = from.position[axis] - position[axis];
            distance2 += step * step;
        }
        if (from.id == self ||
            (Limited && aidw_neighbor_precedes(&job.samples, last, {distance2, from.id})))
            return;
        double w = aidw_weight((distance2 + job.smoothing2) * scale * scale, alpha);
        weight += w * from.count;
        weighted += w * from.value;
        taken += Limited;
    }
};

// A tile's worth of terms at a time goes from the running sums into float8.
struct totals {
    double weight = 0, weighted = 0;

    template <typename Sum> __device__ void take(Sum &sum)
    {
        weight += sum.weight;
        weighted += sum.weighted;
        sum.weight = sum.weighted = 0;
    }

    // Several tasks of one launch may serve the same target.
    __device__ void store(const target_arrays &targets, uint32_t target, uint32_t taken) const
    {
        atomicAdd(&targets.weight[target], weight);
        atomicAdd(&targets.weighted[target], weighted);
        if (taken > 0)
            atomicAdd(&targets.neighbors[target], taken);
    }
};

__device__ uint32_t source_at(const sum_job &job, uint32_t entry)
{
    return job.list != nullptr ? job.list[entry] : entry;
}

// Every thread reads every source from global memory.
template <typename Sum> __global__ void naive_kernel(sum_job job)
{
    const aidw_task task = job.tasks[blockIdx.x];
    if (threadIdx.x >= task.targets)
        return;
    Sum sum(job, task.first_target + threadIdx.x);
    totals total;
    for (uint32_t begin = task.begin; begin < task.end; begin += tile_size) {
        for (uint32_t entry = begin; entry < AIDW_MIN(begin + tile_size, task.end); entry++)
            sum.add(job, Sum::load(job, source_at(job, entry)));
        total.take(sum);
    }
    total.store(job.targets, task.first_target + threadIdx.x, sum.taken);
}

// The block loads a tile into shared memory together. Threads without a target still load.
template <typename Sum> __global__ void tiled_kernel(sum_job job)
{
    __shared__ typename Sum::source tile[tile_size];
    const aidw_task task = job.tasks[blockIdx.x];
    const bool has_target = threadIdx.x < task.targets;
    Sum sum(job, task.first_target + (has_target ? threadIdx.x : 0));
    totals total;
    for (uint32_t begin = task.begin; begin < task.end; begin += tile_size) {
        const uint32_t count = AIDW_MIN(tile_size, task.end - begin);
        if (threadIdx.x < count)
            tile[threadIdx.x] = Sum::load(job, source_at(job, begin + threadIdx.x));
        __syncthreads(); // the tile is loaded
        for (uint32_t i = 0; has_target && i < count; i++)
            sum.add(job, tile[i]);
        total.take(sum);
        __syncthreads(); // the tile is used up
    }
    if (has_target)
        total.store(job.targets, task.first_target + threadIdx.x, sum.taken);
}

template <typename Sum> void launch_sum(const sum_job &job, uint32_t tasks, bool tiled)
{
    launch(tiled ? tiled_kernel<Sum> : naive_kernel<Sum>, tasks, job);
}

template <int Dimensions> void launch_in(const sum_job &job, uint32_t tasks, sum_variant variant)
{
    if (variant.limited)
        launch_sum<wide_sum<Dimensions, true>>(job, tasks, variant.tiled);
    else if (variant.float32)
        launch_sum<narrow_sum<Dimensions>>(job, tasks, variant.tiled);
    else
        launch_sum<wide_sum<Dimensions, false>>(job, tasks, variant.tiled);
}

struct source_job {
    sum_job sum;
    uint32_t count;
    double value_scale, value_offset;
};

__global__ void charge_kernel(source_job job)
{
    uint32_t id = thread_number();
    if (id >= job.count)
        return;
    job.sum.wide.count[id] = 1;
    job.sum.wide.value[id] = job.sum.samples.value[id] * job.value_scale - job.value_offset;
}

__global__ void narrow_kernel(source_job job)
{
    const sum_job &sum = job.sum;
    uint32_t id = thread_number();
    if (id >= job.count)
        return;
    for (int axis = 0; axis < 3; axis++)
        if (sum.wide.position[axis] != nullptr)
            split((sum.wide.position[axis][id] - sum.origin[axis]) * sum.unit,
                  sum.narrow.position[axis][id], sum.narrow.residual[axis][id]);
    sum.narrow.count[id] = static_cast<float>(sum.wide.count[id]);
    sum.narrow.value[id] = static_cast<float>(sum.wide.value[id]);
}

struct power_job {
    target_arrays targets;
    uint32_t count;
    double r_exp;
    aidw_options options;
};

__global__ void power_kernel(power_job job)
{
    uint32_t target = thread_number();
    if (target < job.count)
        job.targets.alpha[target] =
            aidw_adaptive_power(job.targets.r_obs[target], job.r_exp, &job.options);
}

} // namespace

void charge_samples(const sum_job &job, const aidw_index &index)
{
    launch(charge_kernel, blocks_for(index.count),
           source_job{job, index.count, index.value_scale, index.value_offset});
}

void narrow_sources(const sum_job &job, uint32_t sources)
{
    launch(narrow_kernel, blocks_for(sources), source_job{job, sources, 0, 0});
}

void choose_powers(const target_arrays &targets, uint32_t count, double r_exp,
                   const aidw_options &options)
{
    launch(power_kernel, blocks_for(count), power_job{targets, count, r_exp, options});
}

void sum_tasks(const sum_job &job, uint32_t tasks, sum_variant variant)
{
    if (variant.geodetic)
        launch_in<3>(job, tasks, variant);
    else
        launch_in<2>(job, tasks, variant);
}

} // namespace aidw
