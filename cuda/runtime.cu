// Starting CUDA in a server process, and what is remembered when it fails.
#include "runtime.cuh"

#include <csignal>
#include <cstdio>
#include <exception>
#include <new>

#include <pthread.h>

#ifdef __CUDACC__
#define AIDW_CUDA_NAME "cuda"
#endif

namespace aidw
{
namespace
{

// Set by a failure that no later call in this process can get past.
cuda_failure lasting_failure = {nullptr, cudaSuccess};

// The driver starts threads, which must not be handed the server's signals.
class signals_blocked
{
  public:
    signals_blocked()
    {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &previous);
    }
    signals_blocked(const signals_blocked &) = delete;
    signals_blocked &operator=(const signals_blocked &) = delete;
    ~signals_blocked()
    {
        pthread_sigmask(SIG_SETMASK, &previous, nullptr);
    }

  private:
    sigset_t previous{};
};

int started_device = -1;

void start_driver()
{
    if (lasting_failure.call != nullptr)
        check(lasting_failure.call, lasting_failure.code);
    int count = 0;
    AIDW_CUDA(cudaGetDeviceCount, &count);
}

const char *cause_of(cudaError_t code)
{
    switch (code) {
    case cudaErrorInsufficientDriver:
    case cudaErrorStubLibrary:
        return "no NVIDIA driver, or one too old";
    case cudaErrorNoDevice:
        return "no CUDA device";
    case cudaErrorInvalidDevice:
        return "no CUDA device with the number in aidw.cuda_device";
    case cudaErrorMemoryAllocation:
        return "the CUDA device is out of memory";
    default:
        return lasting_failure.call != nullptr ? "the CUDA device is lost to this connection"
                                               : "the CUDA device failed";
    }
}

void remember_if_lasting(const cuda_failure &failure)
{
    if (lasting_failure.call != nullptr)
        return;
    bool absent = failure.code == cudaErrorInsufficientDriver ||
                  failure.code == cudaErrorStubLibrary || failure.code == cudaErrorNoDevice;
    // A sticky error comes back from every later call; any other is cleared by being read.
    (void)cudaGetLastError();
    if (absent || (started_device >= 0 && cudaDeviceSynchronize() != cudaSuccess))
        lasting_failure = failure;
}

} // namespace

void use_device(int device)
{
    signals_blocked guard;
    start_driver();
    AIDW_CUDA(cudaSetDevice, device);
    if (started_device != device)
        AIDW_CUDA(cudaFree, nullptr);
    started_device = device;
}

bool record_failure(aidw_error *error) noexcept
{
    try {
        throw;
    } catch (const stopped &) {
        return false;
    } catch (const cuda_failure &failure) {
        remember_if_lasting(failure);
        aidw_fail(error, AIDW_DEVICE, "%s (%s: %s)", cause_of(failure.code), failure.call,
                  cudaGetErrorString(failure.code));
    } catch (const std::exception &failure) {
        remember_if_lasting({"Thrust", cudaErrorUnknown});
        aidw_fail(error, AIDW_DEVICE, "%s (%.150s)", cause_of(cudaErrorUnknown), failure.what());
    } catch (...) {
        aidw_fail(error, AIDW_DEVICE, "%s", cause_of(cudaErrorUnknown));
    }
    return aidw_hint(error, "Set aidw.backend to auto or cpu.");
}

char *device_memory::allocate(std::ptrdiff_t bytes)
{
    for (char *&block : blocks)
        if (block == nullptr) {
            void *fresh = nullptr;
            AIDW_CUDA(cudaMalloc, &fresh, static_cast<size_t>(AIDW_MAX(bytes, 1)));
            return block = static_cast<char *>(fresh);
        }
    throw std::bad_alloc();
}

// A free fails only on a lost device, which the next call reports.
void device_memory::deallocate(char *block, size_t bytes) noexcept
{
    for (char *&held : blocks)
        if (held != nullptr && held == block) {
            cudaError_t code = cudaFree(held);
            if (code != cudaSuccess)
                remember_if_lasting({"cudaFree", code});
            held = nullptr;
        }
}

device_memory::~device_memory()
{
    for (char *block : blocks)
        deallocate(block, 0);
}

} // namespace aidw

const char *aidw_cuda_name(void)
{
    return AIDW_CUDA_NAME;
}

bool aidw_device_may_be_chosen(bool looks_faster)
{
#ifndef __CUDACC__
    looks_faster = cuda_stand_in.offered_to_auto != 0;
#endif
    return looks_faster && aidw::lasting_failure.call == nullptr;
}

bool aidw_cuda_describe(int device, char *detail, size_t size)
{
    try {
        using namespace aidw;
        signals_blocked guard;
        start_driver();
        cudaDeviceProp properties{};
        AIDW_CUDA(cudaGetDeviceProperties, &properties, device);
        snprintf(detail, size, "%.100s, compute capability %d.%d, %zu MB", properties.name,
                 properties.major, properties.minor, properties.totalGlobalMem >> 20);
        return true;
    } catch (...) {
        aidw_error error{};
        aidw::record_failure(&error);
        snprintf(detail, size, "%s", error.message);
        return false;
    }
}
