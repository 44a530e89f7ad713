/*
 * What work costs on a device, from its specification alone. No clock is consulted: a launch that
 * waited for a busy device would pass for a slow one, and shrink the next.
 */
#ifndef AIDW_COST_MODEL_H
#define AIDW_COST_MODEL_H

#include "cuda_backend.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Threads in a block, and sources in a tile. */
#define AIDW_CUDA_BLOCK 128
/* Pairs that one thread may take in one launch. */
#define AIDW_THREAD_PAIRS 8192

typedef struct aidw_device_power {
    int multiprocessors, clock_khz;
    int float8_slowdown; /* against float32: 2 on a data-centre card, up to 64 on a consumer's */
} aidw_device_power;

/* What this process knows without calling CUDA. */
typedef struct aidw_device_outlook {
    bool may_exist, has_context;
    bool is_always_chosen;   /* the stand-in for tests can ask for that */
    aidw_device_power power; /* once it has a context */
} aidw_device_outlook;

double aidw_pairs_per_ms(aidw_device_power power, bool float32);

/* Whether the device looks faster than the CPU for a job. */
bool aidw_device_is_faster(aidw_device_outlook outlook, const aidw_index *index,
                           const aidw_job *job, int threads);

/* Enough to fill the device, and short enough for a cancel and for a display's watchdog. */
typedef struct aidw_launch_size {
    uint32_t targets, sources;
} aidw_launch_size;

/* For every target against every source. */
aidw_launch_size aidw_size_launch(aidw_device_power power, bool float32, uint32_t targets,
                                  uint32_t sources);

#ifdef __cplusplus
}
#endif

#endif
