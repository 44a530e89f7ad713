// The direct sum. A block takes 128 targets and one slice of the samples.
#include "weights.cuh"

#include <type_traits>

namespace aidw
{
namespace
{

constexpr uint32_t tile_size = AIDW_CUDA_BLOCK;

struct block_task {
    uint32_t first_target, targets, begin, end;

    __device__ explicit block_task(const launch_job &job)
    {
        const uint32_t target_blocks = (job.target_count + AIDW_CUDA_BLOCK - 1) / AIDW_CUDA_BLOCK;
        const uint32_t before = blockIdx.x % target_blocks * AIDW_CUDA_BLOCK;
        first_target = job.first_target + before;
        targets = job.target_count - before;
        begin = job.first_sample + blockIdx.x / target_blocks * AIDW_THREAD_PAIRS;
        end = AIDW_MIN(begin + AIDW_THREAD_PAIRS, job.first_sample + job.sample_count);
    }
};

// Every thread reads every source from global memory.
template <typename Sum> __global__ void naive_kernel(launch_job job)
{
    const block_task task(job);
    if (threadIdx.x >= task.targets)
        return;
    const uint32_t target = job.targets.queue[task.first_target + threadIdx.x],
                   self = job.targets.left_out(target);
    Sum sum(job, target);
    totals total;
    for (uint32_t begin = task.begin; begin < task.end; begin += tile_size) {
        for (uint32_t id = begin; id < AIDW_MIN(begin + tile_size, task.end); id++)
            if (id != self)
                sum.add(Sum::load(job.model, id));
        total.take(sum);
    }
    total.store(job.targets, target);
}

// Nearly all tiles are whole and hold no left-out sample, and their loop tests nothing.
template <typename Sum>
__device__ void add_tile(Sum &sum, const typename Sum::source *tile, uint32_t count,
                         uint32_t left_out)
{
    constexpr uint32_t unrolled = std::is_same_v<typename Sum::real, float> ? 8 : 1;
    if (count == tile_size && left_out >= tile_size) {
        AIDW_ROLLED
        for (uint32_t i = 0; i < tile_size; i += unrolled) {
            AIDW_UNROLL
            for (uint32_t step = 0; step < unrolled; step++)
                sum.add(tile[i + step]);
        }
        return;
    }
    AIDW_ROLLED
    for (uint32_t i = 0; i < count; i++)
        if (i != left_out)
            sum.add(tile[i]);
}

// The block loads a tile into shared memory together. Threads without a target still load.
template <typename Sum> __global__ void tiled_kernel(launch_job job)
{
    __shared__ typename Sum::source tile[tile_size];
    const block_task task(job);
    const bool has_target = threadIdx.x < task.targets;
    const uint32_t target = job.targets.queue[task.first_target + (has_target ? threadIdx.x : 0)];
    const uint32_t self = job.targets.left_out(target);
    Sum sum(job, target);
    totals total;
    for (uint32_t begin = task.begin; begin < task.end; begin += tile_size) {
        const uint32_t count = AIDW_MIN(tile_size, task.end - begin);
        if (threadIdx.x < count)
            tile[threadIdx.x] = Sum::load(job.model, begin + threadIdx.x);
        __syncthreads(); // the tile is loaded
        add_tile(sum, tile, count, self - begin);
        total.take(sum);
        __syncthreads(); // the tile is used up
    }
    if (has_target)
        total.store(job.targets, target);
}

} // namespace

void sum_directly(const launch_job &job, bool float32, bool tiled)
{
    const uint32_t slices = (job.sample_count + AIDW_THREAD_PAIRS - 1) / AIDW_THREAD_PAIRS;
    with_sum_type(job.model.space.dimensions, float32, [&](auto *type) {
        using Sum = std::remove_pointer_t<decltype(type)>;
        launch(tiled ? tiled_kernel<Sum> : naive_kernel<Sum>, blocks_for(job.target_count) * slices,
               job);
    });
}

} // namespace aidw
