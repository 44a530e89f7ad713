#include "queues.cuh"

#include <thrust/copy.h>
#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>

namespace aidw
{
namespace
{

struct is_kind {
    sum_kind wanted;

    __host__ __device__ bool operator()(sum_kind kind) const
    {
        return kind == wanted;
    }
};

} // namespace

uint32_t fill_queue(const target_arrays &targets, uint32_t count, sum_kind kind)
{
    device_memory temporary;
    const thrust::counting_iterator<uint32_t> first(0);
    const uint32_t *end = thrust::copy_if(thrust::device(temporary), first, first + count,
                                          targets.sum_kinds, targets.queue, is_kind{kind});
    return static_cast<uint32_t>(end - targets.queue);
}

} // namespace aidw
