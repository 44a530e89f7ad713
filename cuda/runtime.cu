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
aidw_device_power started_power;

// Any kernel shows whether the library has code that the device and its driver can run.
__global__ void empty_kernel(int unused)
{
}

bool means_no_usable_device(cudaError_t code)
{
    return code == cudaErrorInsufficientDriver || code == cudaErrorStubLibrary ||
           code == cudaErrorNoDevice || code == cudaErrorNoKernelImageForDevice ||
           code == cudaErrorUnsupportedPtxVersion || code == cudaErrorSystemDriverMismatch ||
           code == cudaErrorCompatNotSupportedOnDevice || code == cudaErrorInitializationError ||
           code == cudaErrorDevicesUnavailable;
}

const char *remedy_for(cudaError_t code)
{
    switch (code) {
    case cudaErrorNoKernelImageForDevice:
        return "Build aidw with this device's architecture in CUDA_ARCHS. ";
    case cudaErrorUnsupportedPtxVersion:
        return "Update the NVIDIA driver, or build aidw with this device's architecture in "
               "CUDA_ARCHS. ";
    case cudaErrorSystemDriverMismatch:
        return "Reboot, or reload the NVIDIA kernel module, and reconnect. ";
    case cudaErrorCompatNotSupportedOnDevice:
        return "Update the NVIDIA driver, and remove CUDA's compatibility package. ";
    case cudaErrorInitializationError:
        return "Check the driver with nvidia-smi, and reconnect. ";
    case cudaErrorDevicesUnavailable:
        return "Free the device, or take it out of exclusive mode, and reconnect. ";
    default:
        return "";
    }
}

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
    case cudaErrorNoKernelImageForDevice:
        return "no usable CUDA device: aidw has no code for this one";
    case cudaErrorUnsupportedPtxVersion:
        return "no usable CUDA device: the driver is older than the toolkit that built aidw";
    case cudaErrorSystemDriverMismatch:
    case cudaErrorCompatNotSupportedOnDevice:
        return "no usable CUDA device: the driver's library does not match its kernel module";
    case cudaErrorInitializationError:
        return "no usable CUDA device: the driver could not start";
    case cudaErrorDevicesUnavailable:
        return "no usable CUDA device: it is busy or unavailable";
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
    // A sticky error comes back from every later call; any other is cleared by being read.
    (void)cudaGetLastError();
    const bool cannot_start = started_device < 0 && failure.code == cudaErrorUnknown;
    if (means_no_usable_device(failure.code) || cannot_start ||
        (started_device >= 0 && cudaDeviceSynchronize() != cudaSuccess))
        lasting_failure = failure;
}

} // namespace

aidw_device_power use_device(int device)
{
    signals_blocked guard;
    start_driver();
    AIDW_CUDA(cudaSetDevice, device);
    if (started_device == device)
        return started_power;
    // By default a wait spins on a core.
    AIDW_CUDA(cudaSetDeviceFlags, cudaDeviceScheduleBlockingSync);
    aidw_device_power power{};
    AIDW_CUDA(cudaDeviceGetAttribute, &power.multiprocessors, cudaDevAttrMultiProcessorCount,
              device);
    AIDW_CUDA(cudaDeviceGetAttribute, &power.clock_khz, cudaDevAttrClockRate, device);
    AIDW_CUDA(cudaDeviceGetAttribute, &power.float8_slowdown,
              cudaDevAttrSingleToDoublePrecisionPerfRatio, device);
    launch(empty_kernel, 1, 0);
    started_device = device;
    return started_power = power;
}

bool record_failure(aidw_error *error) noexcept
{
    const char *remedy = "";
    try {
        throw;
    } catch (const stopped &) {
        return false;
    } catch (const cuda_failure &failure) {
        remember_if_lasting(failure);
        remedy = remedy_for(failure.code);
        aidw_fail(error, AIDW_DEVICE, "%s (%s: %s)", cause_of(failure.code), failure.call,
                  cudaGetErrorString(failure.code));
    } catch (const std::exception &failure) {
        remember_if_lasting({"Thrust", cudaErrorUnknown});
        aidw_fail(error, AIDW_DEVICE, "%s (%.150s)", cause_of(cudaErrorUnknown), failure.what());
    } catch (...) {
        aidw_fail(error, AIDW_DEVICE, "%s", cause_of(cudaErrorUnknown));
    }
    return aidw_hint(error, "%sSet aidw.backend to auto or cpu.", remedy);
}

char *device_memory::allocate(std::ptrdiff_t bytes)
{
    for (char *&block : blocks)
        if (block == nullptr) {
            void *fresh = nullptr;
            AIDW_CUDA(cudaMalloc, &fresh, static_cast<size_t>(AIDW_MAX(bytes, 1)));
            allocated += static_cast<size_t>(AIDW_MAX(bytes, 1));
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

aidw_device_outlook aidw_look_at_device(void)
{
    aidw_device_outlook outlook = {aidw::lasting_failure.call == nullptr, aidw::started_device >= 0,
                                   false, aidw::started_power};
#ifndef __CUDACC__
    outlook.is_always_chosen = true;
    outlook.may_exist &= cuda_stand_in.offered_to_auto != 0;
#endif
    return outlook;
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
