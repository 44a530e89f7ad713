// Each thread of a block runs alone up to its next barrier or vote, which is the worst order for a
// kernel that lacks one.
#include "cuda_stand_in.h"

#include <algorithm>
#include <memory>
#include <numeric>
#include <random>
#include <utility>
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

constexpr unsigned warp_lanes = 32;

enum class waiting_for { launch, barrier, vote };

struct fiber {
    void *resumption[5] = {}; // of __builtin_setjmp
    const void *stack = nullptr;
    size_t stack_bytes = 0;
    waiting_for state = waiting_for::launch;
};

struct thread_fiber : fiber {
    ucontext_t start{};
    bool has_started = false;
    char memory[64 * 1024];
};

fiber scheduler, *running;
const std::function<void()> *running_kernel;
unsigned open_vote, closed_vote;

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

// A walk votes at every node, and swapcontext would make a system call each time. Instrumented,
// a jump would make AddressSanitizer forget the stack's red zones.
__attribute__((noinline, no_sanitize("address"))) void jump_to(fiber &to, const ucontext_t *start)
{
    if (start != nullptr)
        setcontext(start);
    __builtin_longjmp(to.resumption, 1);
}

__attribute__((noinline, no_sanitize("address"))) void
switch_fiber(fiber &from, fiber &to, const ucontext_t *start = nullptr)
{
    void *saved = nullptr;
    announce_departure(to, &saved);
    if (__builtin_setjmp(from.resumption) == 0)
        jump_to(to, start);
    announce_arrival(&to, saved);
}

void wait_for(waiting_for what)
{
    running->state = what;
    switch_fiber(*running, scheduler);
}

// A fiber serves one thread number for the life of the process.
void serve()
{
    announce_arrival(&scheduler, nullptr);
    for (;;) {
        (*running_kernel)();
        wait_for(waiting_for::launch);
    }
}

std::unique_ptr<thread_fiber> new_fiber()
{
    auto fresh = std::make_unique<thread_fiber>();
    getcontext(&fresh->start);
    fresh->stack = fresh->start.uc_stack.ss_sp = fresh->memory;
    fresh->stack_bytes = fresh->start.uc_stack.ss_size = sizeof fresh->memory;
    makecontext(&fresh->start, serve, 0);
    return fresh;
}

std::vector<std::unique_ptr<thread_fiber>> &fibers()
{
    static std::vector<std::unique_ptr<thread_fiber>> all;
    return all;
}

// Runs a warp through its votes. Returns false if only some of its threads took part in one.
bool run_warp(unsigned first, unsigned end)
{
    for (;;) {
        unsigned voters = 0;
        open_vote = ~0U;
        for (threadIdx.x = first; threadIdx.x < end; threadIdx.x++) {
            thread_fiber &next = *fibers()[threadIdx.x];
            running = &next;
            switch_fiber(scheduler, next,
                         std::exchange(next.has_started, true) ? nullptr : &next.start);
            voters += next.state == waiting_for::vote ? 1 : 0;
        }
        closed_vote = open_vote;
        if (voters < warp_lanes)
            return voters == 0;
        cuda_stand_in.votes++;
    }
}

} // namespace

void __syncthreads() // NOLINT(bugprone-reserved-identifier)
{
    wait_for(waiting_for::barrier);
}

unsigned bits_of_whole_warp(unsigned bits)
{
    open_vote &= bits;
    wait_for(waiting_for::vote);
    return closed_vote;
}

std::vector<unsigned> shuffled_numbers(unsigned count)
{
    // NOLINTNEXTLINE(cert-msc32-c,cert-msc51-cpp): a failure must be repeatable
    static std::minstd_rand random;
    std::vector<unsigned> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0U);
    std::shuffle(numbers.begin(), numbers.end(), random);
    return numbers;
}

bool run_block(const std::function<void()> &kernel, unsigned threads)
{
    while (fibers().size() < threads)
        fibers().push_back(new_fiber());
    running_kernel = &kernel;
    unsigned finished = 0;
    bool is_sound = true;
    while (is_sound && finished == 0) {
        for (const unsigned warp : shuffled_numbers((threads + warp_lanes - 1) / warp_lanes))
            is_sound =
                is_sound && run_warp(warp * warp_lanes, std::min((warp + 1) * warp_lanes, threads));
        for (unsigned thread = 0; thread < threads; thread++)
            finished += fibers()[thread]->state == waiting_for::launch ? 1 : 0;
    }
    is_sound = is_sound && finished == threads;
    if (!is_sound)
        fibers().clear();
    return is_sound;
}

} // namespace aidw
