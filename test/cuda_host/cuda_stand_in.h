/*
 * Enough of CUDA to run the .cu sources on a CPU. A block's threads are fibers that meet at real
 * barriers, blocks and warps run in a shuffled order, device buffers are separate allocations that
 * start as garbage, and any call can be made to fail.
 */
#ifndef AIDW_CUDA_STAND_IN_H
#define AIDW_CUDA_STAND_IN_H

#include <stddef.h>

/* The tests' handle on the stand-in. */
typedef struct cuda_stand_in_state {
    long calls;
    long failing_call; /* 0: none */
    long failure;      /* a cudaError_t */
    long live_buffers;
    long offered_to_auto;
    long launches, uploaded_bytes;
    long launch_delay_us; /* as on a device that others keep busy */
    long blocks_on_waits;
    long votes; /* of whole warps */
} cuda_stand_in_state;

#ifndef __cplusplus
extern cuda_stand_in_state cuda_stand_in;
#else
extern "C" cuda_stand_in_state cuda_stand_in;

#include <cmath>
#include <functional>
#include <vector>

#define AIDW_CUDA_NAME "cuda-host"

/* Thrust may bring in the toolkit's own declarations; inside the namespace these hide them. */
namespace aidw
{

enum cudaError_t {
    cudaSuccess = 0,
    cudaErrorInvalidValue = 1,
    cudaErrorMemoryAllocation = 2,
    cudaErrorInitializationError = 3,
    cudaErrorInvalidConfiguration = 9,
    cudaErrorStubLibrary = 34,
    cudaErrorInsufficientDriver = 35,
    cudaErrorDevicesUnavailable = 46,
    cudaErrorNoDevice = 100,
    cudaErrorInvalidDevice = 101,
    cudaErrorNoKernelImageForDevice = 209,
    cudaErrorJitCompilerNotFound = 221,
    cudaErrorUnsupportedPtxVersion = 222,
    cudaErrorJitCompilationDisabled = 223,
    cudaErrorOperatingSystem = 304,
    cudaErrorLaunchFailure = 719, /* sticky */
    cudaErrorSystemNotReady = 802,
    cudaErrorSystemDriverMismatch = 803,
    cudaErrorCompatNotSupportedOnDevice = 804,
    cudaErrorUnknown = 999,
};

/* NOLINTBEGIN(bugprone-reserved-identifier): these are CUDA's names. */
#define __host__
#define __device__
#define __global__
#define __shared__ static
void __syncthreads();
/* NOLINTEND(bugprone-reserved-identifier) */

/* As in cuda/runtime.cuh, where it is made of shuffles. */
unsigned bits_of_whole_warp(unsigned bits);

struct dim3 {
    unsigned x;
    explicit dim3(unsigned size = 1) noexcept : x(size)
    {
    }
};

extern dim3 threadIdx, blockIdx, blockDim;

template <typename T> T atomicAdd(T *address, T amount)
{
    const T before = *address;
    *address += amount;
    return before;
}

struct cudaDeviceProp {
    char name[256];
    size_t totalGlobalMem;
    int major, minor;
};

enum cudaDeviceAttr {
    cudaDevAttrMultiProcessorCount,
    cudaDevAttrClockRate,
    cudaDevAttrSingleToDoublePrecisionPerfRatio
};

#ifndef cudaDeviceScheduleBlockingSync
#define cudaDeviceScheduleBlockingSync 0x04
#endif

enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost };

cudaError_t cudaGetDeviceCount(int *count);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaSetDeviceFlags(unsigned flags);
cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr attribute, int device);
cudaError_t cudaMalloc(void **buffer, size_t bytes);
cudaError_t cudaFree(void *buffer);
cudaError_t cudaMemcpy(void *to, const void *from, size_t bytes, cudaMemcpyKind kind);
cudaError_t cudaMemset(void *buffer, int byte, size_t bytes);
cudaError_t cudaDeviceSynchronize();
cudaError_t cudaGetLastError();
const char *cudaGetErrorString(cudaError_t code);

cudaError_t launch_on_host(const std::function<void()> &kernel, dim3 blocks, dim3 threads);

/* Returns the numbers below `count` in a new order each time. A process repeats its orders. */
std::vector<unsigned> shuffled_numbers(unsigned count);

/* Runs one block. False if some threads ended while others waited at a barrier or for a vote. */
bool run_block(const std::function<void()> &kernel, unsigned threads);

template <typename Argument>
cudaError_t cudaLaunchKernel(void (*kernel)(Argument), dim3 blocks, dim3 threads, void **arguments,
                             size_t shared_bytes, void *stream)
{
    return launch_on_host([=] { kernel(*static_cast<Argument *>(arguments[0])); }, blocks, threads);
}

} // namespace aidw

#endif
#endif
