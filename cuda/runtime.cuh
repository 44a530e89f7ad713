// Checked CUDA calls, and device memory that frees itself.
#ifndef AIDW_RUNTIME_CUH
#define AIDW_RUNTIME_CUH

#include <cstddef>

#ifdef __CUDACC__
#include <cuda_runtime.h>
#define AIDW_ROLLED _Pragma("unroll 1")
// Older toolkits have no overload of cudaLaunchKernel that takes a function pointer.
#define AIDW_KERNEL_ADDRESS(kernel) reinterpret_cast<const void *>(kernel)
#else
#include "cuda_stand_in.h"
#define AIDW_ROLLED
#define AIDW_KERNEL_ADDRESS(kernel) (kernel)
#endif

#include "device.h"

namespace aidw
{

struct cuda_failure {
    const char *call;
    cudaError_t code;
};

struct stopped {
};

inline void poll(aidw_context *context)
{
    if (aidw_interrupted(context))
        throw stopped{};
}

inline void check(const char *call, cudaError_t code)
{
    if (code != cudaSuccess)
        throw cuda_failure{call, code};
}

#define AIDW_CUDA(function, ...) aidw::check(#function, function(__VA_ARGS__))

// Owns the allocations of one job or model. Thrust takes its temporary storage from one too.
class device_memory
{
  public:
    using value_type = char;

    device_memory() = default;
    device_memory(const device_memory &) = delete;
    device_memory &operator=(const device_memory &) = delete;
    ~device_memory();

    char *allocate(std::ptrdiff_t bytes);
    void deallocate(char *block, size_t bytes) noexcept;

    template <typename T> T *array(size_t count)
    {
        return reinterpret_cast<T *>(allocate(static_cast<std::ptrdiff_t>(count * sizeof(T))));
    }

    // All that it has ever allocated.
    size_t bytes() const
    {
        return allocated;
    }

  private:
    size_t allocated = 0;
    static constexpr int most_blocks = 64;
    char *blocks[most_blocks] = {};
};

template <typename T> void upload(T *device, const T *host, size_t count)
{
    AIDW_CUDA(cudaMemcpy, device, host, count * sizeof(T), cudaMemcpyHostToDevice);
}

template <typename T> void download(T *host, const T *device, size_t count)
{
    AIDW_CUDA(cudaMemcpy, host, device, count * sizeof(T), cudaMemcpyDeviceToHost);
}

template <typename T> void clear(T *device, size_t count)
{
    AIDW_CUDA(cudaMemset, device, 0, count * sizeof(T));
}

inline uint32_t blocks_for(uint32_t threads)
{
    return (threads + AIDW_CUDA_BLOCK - 1) / AIDW_CUDA_BLOCK;
}

// Runs a kernel to its end, and sleeps meanwhile. Each takes one struct.
template <typename Job> void launch(void (*kernel)(Job), uint32_t blocks, Job job)
{
    void *arguments[] = {&job};
    AIDW_CUDA(cudaLaunchKernel, AIDW_KERNEL_ADDRESS(kernel), dim3(blocks), dim3(AIDW_CUDA_BLOCK),
              arguments, 0, nullptr);
    check("a kernel", cudaDeviceSynchronize());
}

__device__ inline uint32_t thread_number()
{
    return blockIdx.x * blockDim.x + threadIdx.x;
}

constexpr uint32_t warp_size = 32;

#ifdef __CUDACC__
// Returns the bits that every thread of the warp has set. All of them must call it.
__device__ inline unsigned bits_of_whole_warp(unsigned bits)
{
#if __CUDA_ARCH__ >= 800
    return __reduce_and_sync(~0U, bits);
#else
    AIDW_UNROLL
    for (int width = warp_size / 2; width > 0; width /= 2)
        bits &= __shfl_xor_sync(~0U, bits, width);
    return bits;
#endif
}
#endif

// Makes a device current, starting CUDA if need be.
aidw_device_power use_device(int device);

// Records the exception in flight as the context's error. Returns false.
bool record_failure(aidw_error *error) noexcept;

} // namespace aidw

#endif
