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

// What this process has found out about the driver, or about one device.
struct standing {
    cuda_failure lasting_failure = {nullptr, cudaSuccess}; // which no later call can get past
    bool is_started = false;
    aidw_device_power power{};
};

standing driver, devices[AIDW_LAST_CUDA_DEVICE + 1];
standing *in_use = &driver; // the driver's until it has started, and then that of the last device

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

// Any kernel shows whether the library has code that the device and its driver can run.
__global__ void empty_kernel(int unused)
{
}

struct known_failure {
    cudaError_t code;
    bool is_lasting;
    const char *cause, *remedy;
};

const known_failure known_failures[] = {
    {cudaErrorInsufficientDriver, true, "no NVIDIA driver, or one too old", ""},
    {cudaErrorStubLibrary, true, "no NVIDIA driver, or one too old", ""},
    {cudaErrorNoDevice, true, "no CUDA device", ""},
    {cudaErrorNoKernelImageForDevice, true, "no usable CUDA device: aidw has no code for this one",
     "Build aidw with this device's architecture in CUDA_ARCHS. "},
    {cudaErrorUnsupportedPtxVersion, true,
     "no usable CUDA device: the driver is older than the toolkit that built aidw",
     "Update the NVIDIA driver, or build aidw with this device's architecture in CUDA_ARCHS. "},
    {cudaErrorJitCompilerNotFound, true,
     "no usable CUDA device: the driver has no compiler for aidw's PTX",
     "Install libnvidia-ptxjitcompiler, or build aidw with this device's architecture in "
     "CUDA_ARCHS. "},
    {cudaErrorJitCompilationDisabled, true,
     "no usable CUDA device: the driver may not compile aidw's PTX",
     "Unset CUDA_DISABLE_PTX_JIT for the server, or build aidw with this device's architecture in "
     "CUDA_ARCHS. "},
    {cudaErrorSystemDriverMismatch, true,
     "no usable CUDA device: the driver's library does not match its kernel module",
     "Reboot, or reload the NVIDIA kernel module, and reconnect. "},
    {cudaErrorCompatNotSupportedOnDevice, true,
     "no usable CUDA device: the driver's library does not match its kernel module",
     "Update the NVIDIA driver, and remove CUDA's compatibility package. "},
    {cudaErrorInitializationError, true, "no usable CUDA device: the driver could not start",
     "Check the driver with nvidia-smi, and reconnect. "},
    {cudaErrorSystemNotReady, true, "no usable CUDA device: the system is not ready",
     "Start the driver's services, such as nvidia-fabricmanager, and reconnect. "},
    {cudaErrorOperatingSystem, true,
     "no usable CUDA device: the operating system refused the driver",
     "Check that the server may open /dev/nvidia*, and reconnect. "},
    {cudaErrorDevicesUnavailable, false, "the CUDA device is busy or unavailable",
     "Try again later, or take the device out of exclusive mode. "},
    {cudaErrorInvalidDevice, false, "no CUDA device with the number in aidw.cuda_device", ""},
    {cudaErrorMemoryAllocation, false, "the CUDA device is out of memory", ""},
};

known_failure describe(cudaError_t code)
{
    for (const known_failure &known : known_failures)
        if (known.code == code)
            return known;
    const bool is_lost = in_use->lasting_failure.call != nullptr;
    return {code, false,
            is_lost ? "the CUDA device is lost to this connection" : "the CUDA device failed", ""};
}

// Later failures are charged to it. It throws its lasting failure, if it has one.
void turn_to(standing &next)
{
    in_use = &next;
    if (next.lasting_failure.call != nullptr)
        check(next.lasting_failure.call, next.lasting_failure.code);
}

void remember_if_lasting(const cuda_failure &failure)
{
    if (in_use->lasting_failure.call != nullptr)
        return;
    // A sticky error comes back from every later call; any other is cleared by being read.
    (void)cudaGetLastError();
    if (describe(failure.code).is_lasting ||
        (in_use->is_started ? cudaDeviceSynchronize() != cudaSuccess
                            : failure.code == cudaErrorUnknown))
        in_use->lasting_failure = failure;
}

} // namespace

aidw_device_power use_device(int device)
{
    signals_blocked guard;
    standing &own = devices[device];
    turn_to(driver);
    int count = 0;
    if (!driver.is_started)
        AIDW_CUDA(cudaGetDeviceCount, &count);
    driver.is_started = true;
    turn_to(own);
    AIDW_CUDA(cudaSetDevice, device);
    if (own.is_started)
        return own.power;
    // By default a wait spins on a core.
    AIDW_CUDA(cudaSetDeviceFlags, cudaDeviceScheduleBlockingSync);
    aidw_device_power power{};
    AIDW_CUDA(cudaDeviceGetAttribute, &power.multiprocessors, cudaDevAttrMultiProcessorCount,
              device);
    AIDW_CUDA(cudaDeviceGetAttribute, &power.clock_khz, cudaDevAttrClockRate, device);
    AIDW_CUDA(cudaDeviceGetAttribute, &power.float8_slowdown,
              cudaDevAttrSingleToDoublePrecisionPerfRatio, device);
    launch(empty_kernel, 1, 0);
    own.is_started = true;
    return own.power = power;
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
        remedy = describe(failure.code).remedy;
        aidw_fail(error, AIDW_DEVICE, "%s (%s: %s)", describe(failure.code).cause, failure.call,
                  cudaGetErrorString(failure.code));
    } catch (const std::exception &failure) {
        remember_if_lasting({"Thrust", cudaErrorUnknown});
        aidw_fail(error, AIDW_DEVICE, "%s (%.150s)", describe(cudaErrorUnknown).cause,
                  failure.what());
    } catch (...) {
        aidw_fail(error, AIDW_DEVICE, "%s", describe(cudaErrorUnknown).cause);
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

aidw_device_outlook aidw_look_at_device(int device)
{
    using namespace aidw;
    const standing &own = devices[device];
    aidw_device_outlook outlook = {driver.lasting_failure.call == nullptr &&
                                       own.lasting_failure.call == nullptr,
                                   own.is_started, false, own.power};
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
        // Only a launch shows that the library has code for the device.
        use_device(device);
        signals_blocked guard;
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
