// Each thread of a block runs alone up to its next barrier, which is the worst order for a kernel
// that lacks one.
#include "cuda_stand_in.h"

#include <memory>
#include <vector>

#include <ucontext.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#endif

namespace aidw
{

dim3 threadIdx, blockIdx, blockDim;

namespace
{

struct fiber {
    ucontext_t context{};
    const void *stack = nullptr;
    size_t stack_bytes = 0;
    bool finished = false;
};

struct thread_fiber : fiber {
    char memory[64 * 1024];
};

fiber scheduler, *running;
const std::function<void()> *running_kernel;

void announce_departure(const fiber &to, void **saved)
{
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_start_switch_fiber(saved, to.stack, to.stack_bytes);
#endif
}

void announce_arrival(fiber *from, void *saved)
{
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_finish_switch_fiber(saved, &from->stack, &from->stack_bytes);
#endif
}

void switch_fiber(fiber &from, fiber &to)
{
    void *saved = nullptr;
    announce_departure(to, &saved);
    swapcontext(&from.context, &to.context);
    announce_arrival(&to, saved);
}

// A fiber serves one thread number for the life of the process.
void serve()
{
    announce_arrival(&scheduler, nullptr);
    for (;;) {
        (*running_kernel)();
        running->finished = true;
        switch_fiber(*running, scheduler);
    }
}

std::unique_ptr<thread_fiber> new_fiber()
{
    auto fresh = std::make_unique<thread_fiber>();
    getcontext(&fresh->context);
    fresh->stack = fresh->context.uc_stack.ss_sp = fresh->memory;
    fresh->stack_bytes = fresh->context.uc_stack.ss_size = sizeof fresh->memory;
    makecontext(&fresh->context, serve, 0);
    // AddressSanitizer would otherwise forget this stack's red zones at every switch.
    fresh->context.uc_stack = {};
    return fresh;
}

} // namespace

void __syncthreads() // NOLINT(bugprone-reserved-identifier)
{
    switch_fiber(*running, scheduler);
}

bool run_block(const std::function<void()> &kernel, unsigned threads)
{
    static std::vector<std::unique_ptr<thread_fiber>> fibers;
    while (fibers.size() < threads)
        fibers.push_back(new_fiber());
    running_kernel = &kernel;
    unsigned finished = 0;
    while (finished == 0)
        for (threadIdx.x = 0; threadIdx.x < threads; threadIdx.x++) {
            running = fibers[threadIdx.x].get();
            running->finished = false;
            switch_fiber(scheduler, *running);
            finished += running->finished ? 1 : 0;
        }
    if (finished < threads)
        fibers.clear();
    return finished == threads;
}

} // namespace aidw
