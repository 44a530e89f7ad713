/*
 * The state of one call into the engine: its threads, its memory budget, its first error, and a way
 * to stop it. A function that takes a context and returns bool returns false on failure, with the
 * reason recorded in the context.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define AIDW_MIN(a, b) ((a) < (b) ? (a) : (b))
#define AIDW_MAX(a, b) ((a) > (b) ? (a) : (b))
/* States an invariant. Test builds check it, and others only compile it. */
#ifdef AIDW_ASSERTS
#include <assert.h>
#define AIDW_ASSERT(condition) assert(condition)
#else
#define AIDW_ASSERT(condition) ((void)sizeof(!(condition)))
#endif

#define AIDW_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

typedef enum aidw_status {
    AIDW_OK,
    AIDW_INVALID,       /* an argument or option that makes no sense */
    AIDW_TOO_FEW,       /* samples to calibrate from, which a caller may turn into a NULL */
    AIDW_OUT_OF_RANGE,  /* a number that does not fit */
    AIDW_CORRUPT,       /* bytes that are not what they claim to be */
    AIDW_LIMIT,         /* a documented size limit */
    AIDW_OVER_BUDGET,   /* the call's memory budget */
    AIDW_OUT_OF_MEMORY, /* the system's */
    AIDW_DEVICE,        /* the GPU is missing, full or lost */
    AIDW_STOPPED,       /* the poll callback asked for it */
} aidw_status;

#define AIDW_LONGEST_HINT 512

typedef struct aidw_error {
    aidw_status status;
    char message[256];
    char hint[AIDW_LONGEST_HINT];
} aidw_error;

/* Blocks that are freed together, so that no failure path has to list them. */
typedef struct aidw_arena {
    struct aidw_block *newest;
    size_t bytes;
} aidw_arena;

typedef struct aidw_context {
    int threads;
    size_t memory_limit;
    size_t memory_used;
    size_t memory_peak;
    aidw_arena scratch;

    /* Called often, and only on the calling thread. Returns true to stop the call. */
    bool (*poll)(struct aidw_context *);
    bool stop;
    bool pausing; /* tells workers to come to rest */
    uint64_t targets_done;
    struct aidw_team *team; /* the threads now running, if any */

    aidw_error error;
} aidw_context;

void aidw_context_init(aidw_context *context, int threads, size_t memory_limit);

/* Records the error unless one is recorded already. Returns false, for `return aidw_fail(...)`. */
bool aidw_fail(aidw_error *error, aidw_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Adds advice for the user to the recorded error. It returns false too. */
bool aidw_hint(aidw_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/*
 * Asks the host whether to stop. Only the calling thread may use it. Once the call must end, it
 * records AIDW_STOPPED and returns true.
 */
bool aidw_interrupted(aidw_context *context);

/* Does the same from the body of a serial loop, but only once in 65,536 steps. */
static inline bool aidw_interrupted_at(aidw_context *context, size_t step)
{
    return (step & 0xffff) == 0xffff && aidw_interrupted(context);
}

/* Adds to the count that progress notices read. Any thread may call it. */
static inline void aidw_count_done(aidw_context *context, uint64_t targets)
{
    __atomic_fetch_add(&context->targets_done, targets, __ATOMIC_RELAXED);
}

/* Orders anything that starts with a double, for qsort. */
static inline int aidw_compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Reads a monotonic clock, in milliseconds. */
double aidw_now_ms(void);
