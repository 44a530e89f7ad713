#include "cuda_stand_in.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <thread>

cuda_stand_in_state cuda_stand_in;

namespace aidw
{
namespace
{

constexpr unsigned most_threads = 1024;
constexpr int device_count = 2;
cudaError_t sticky_error = cudaSuccess;

std::map<const char *, size_t> &buffers()
{
    static std::map<const char *, size_t> all;
    return all;
}

cudaError_t begin_call(bool arguments_are_valid = true,
                       cudaError_t complaint = cudaErrorInvalidValue)
{
    if (++cuda_stand_in.calls == cuda_stand_in.failing_call) {
        auto failure = static_cast<cudaError_t>(cuda_stand_in.failure);
        if (failure == cudaErrorLaunchFailure)
            sticky_error = failure;
        return failure;
    }
    return sticky_error != cudaSuccess ? sticky_error
           : arguments_are_valid       ? cudaSuccess
                                       : complaint;
}

bool on_device(const void *address, size_t bytes)
{
    const char *start = static_cast<const char *>(address);
    auto after = buffers().upper_bound(start);
    if (after == buffers().begin())
        return false;
    --after;
    return start + bytes <= after->first + after->second;
}

} // namespace

cudaError_t cudaGetDeviceCount(int *count)
{
    *count = device_count;
    return begin_call();
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device)
{
    *properties = {};
    snprintf(properties->name, sizeof properties->name, "CPU stand-in for tests, not a GPU");
    return begin_call(device < device_count, cudaErrorInvalidDevice);
}

cudaError_t cudaSetDevice(int device)
{
    return begin_call(device < device_count, cudaErrorInvalidDevice);
}

cudaError_t cudaSetDeviceFlags(unsigned flags)
{
    cuda_stand_in.blocks_on_waits = flags == cudaDeviceScheduleBlockingSync ? 1 : 0;
    return begin_call();
}

// So slow a device that small jobs take several launches.
cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr attribute, int device)
{
    const int values[] = {1, 50000, 1};
    *value = values[attribute];
    return begin_call(device < device_count, cudaErrorInvalidDevice);
}

cudaError_t cudaMalloc(void **buffer, size_t bytes)
{
    cudaError_t code = begin_call();
    if (code != cudaSuccess)
        return code;
    *buffer = malloc(bytes);
    if (*buffer == nullptr)
        return cudaErrorMemoryAllocation;
    memset(*buffer, 0xff, bytes);
    buffers()[static_cast<char *>(*buffer)] = bytes;
    cuda_stand_in.live_buffers++;
    return cudaSuccess;
}

// Frees even when it reports a failure: on a device that means the context, and all in it, is gone.
cudaError_t cudaFree(void *buffer)
{
    bool known = buffers().erase(static_cast<char *>(buffer)) > 0;
    if (known) {
        free(buffer);
        cuda_stand_in.live_buffers--;
    }
    return begin_call(known || buffer == nullptr);
}

cudaError_t cudaMemcpy(void *to, const void *from, size_t bytes, cudaMemcpyKind kind)
{
    bool uploads = kind == cudaMemcpyHostToDevice;
    cudaError_t code =
        begin_call(on_device(uploads ? to : from, bytes) && !on_device(uploads ? from : to, 1));
    if (code == cudaSuccess)
        memcpy(to, from, bytes);
    cuda_stand_in.uploaded_bytes += uploads ? static_cast<long>(bytes) : 0;
    return code;
}

cudaError_t cudaMemset(void *buffer, int byte, size_t bytes)
{
    cudaError_t code = begin_call(on_device(buffer, bytes));
    if (code == cudaSuccess)
        memset(buffer, byte, bytes);
    return code;
}

cudaError_t cudaDeviceSynchronize()
{
    return begin_call();
}

cudaError_t cudaGetLastError()
{
    return sticky_error;
}

const char *cudaGetErrorString(cudaError_t code)
{
    static char text[32];
    snprintf(text, sizeof text, "error %d", code);
    return text;
}

cudaError_t launch_on_host(const std::function<void()> &kernel, dim3 blocks, dim3 threads)
{
    cudaError_t code = begin_call(blocks.x > 0 && threads.x > 0 && threads.x <= most_threads,
                                  cudaErrorInvalidConfiguration);
    cuda_stand_in.launches++;
    std::this_thread::sleep_for(std::chrono::microseconds(cuda_stand_in.launch_delay_us));
    blockDim = threads;
    for (const unsigned block : shuffled_numbers(blocks.x)) {
        blockIdx.x = block;
        if (code == cudaSuccess && !run_block(kernel, threads.x))
            code = sticky_error = cudaErrorLaunchFailure;
    }
    return code;
}

} // namespace aidw
