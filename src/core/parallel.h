/* Parallel loops. Their threads start with the loop and are joined before it returns. */
#pragma once

#include "core/context.h"

#define AIDW_MAX_THREADS 256
/*
 * The items in one run of a simple loop. That takes about a millisecond or less, so a cancel is
 * prompt.
 */
#define AIDW_CHUNK ((size_t)32768)

typedef struct aidw_worker {
    aidw_context *context;
    int id; /* 0 is the calling thread */
} aidw_worker;

typedef void aidw_range_function(void *state, size_t begin, size_t end, const aidw_worker *worker);

/*
 * Calls `function` on each run of `grain` items of [0, count). The runs do not depend on the
 * number of threads. A thread that cannot start is done without. False if the call was stopped.
 */
bool aidw_parallel_for(aidw_context *context, size_t count, size_t grain,
                       aidw_range_function *function, void *state);

/* Returns how many threads a loop of so many runs uses at most. Worker ids are below it. */
static inline int aidw_worker_count(const aidw_context *context, size_t runs)
{
    return (int)AIDW_MAX(AIDW_MIN((size_t)context->threads, runs), 1);
}

static inline size_t aidw_run_count(size_t count, size_t grain)
{
    return (count + grain - 1) / grain;
}

/*
 * Lets the poll callback run host code safely. Pausing returns once every other thread has ended or
 * sleeps, and a sleeper touches nothing until it is resumed. So the host may free the call's memory
 * and exit meanwhile.
 */
void aidw_set_workers_paused(aidw_context *context, bool paused);
void aidw_park_worker(aidw_context *context);

/* Returns true once the call must end. A long run must ask at least every few milliseconds. */
static inline bool aidw_should_stop(const aidw_worker *worker)
{
    if (worker->id == 0)
        return aidw_interrupted(worker->context);
    if (__atomic_load_n(&worker->context->pausing, __ATOMIC_RELAXED))
        aidw_park_worker(worker->context);
    return __atomic_load_n(&worker->context->stop, __ATOMIC_RELAXED);
}

/* The cores that affinity and the container's CPU quota leave to this process. */
int aidw_usable_cores(void);
