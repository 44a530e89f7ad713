/* What the host's plan asks of a device. A step that fails sets the context's error. */
#ifndef AIDW_DEVICE_H
#define AIDW_DEVICE_H

#include "cuda_backend.h"

#ifdef __cplusplus
extern "C" {
#endif

#include "plan/batch.h"

/* Threads in a block, targets in a task and sources in a tile. */
#define AIDW_CUDA_BLOCK 128
#define AIDW_MOST_TASKS 16384
#define AIDW_MOST_LISTED (1U << 22)
/* The longest list of neighbours that a device thread keeps. */
#define AIDW_DEVICE_NEIGHBORS AIDW_MAX_K

/* Sources are the samples, in the index's order, and then any proxies. */
typedef struct aidw_device_job {
    const aidw_index *index;
    const aidw_rules *rules;
    const aidw_cuda_settings *settings;
    uint32_t sources, most_targets, most_listed;
    double origin[3], unit; /* of the float32 coordinates; the unit is a power of two */
} aidw_device_job;

/* One block's work: some targets against a run of sources, or of entries in a list of them. */
typedef struct aidw_task {
    uint32_t first_target, targets;
    uint32_t begin, end;
} aidw_task;

typedef struct aidw_device aidw_device;

/* False once the device is known to be absent or lost. */
bool aidw_device_may_be_chosen(bool looks_faster);

/* Uploads the samples and builds the grid. Close the device whether or not this succeeds. */
bool aidw_device_open(aidw_context *context, const aidw_device_job *job, aidw_device **device);
void aidw_device_close(aidw_device *device);

/* `rows` are three of position, then counts and scaled values. */
bool aidw_device_put_proxies(aidw_device *device, uint32_t first, uint32_t count,
                             double *const rows[5]);

/* Stage 1. Sets the batch's nearest2, r_obs, limit2 and last. */
bool aidw_device_search(aidw_device *device, aidw_batch *batch);

/* Stage 2. Takes the batch's scales and limits, sets its alphas and zeroes the device's sums. */
bool aidw_device_start_sums(aidw_device *device, aidw_batch *batch);
bool aidw_device_sum(aidw_device *device, const aidw_task *tasks, uint32_t count,
                     const uint32_t *list, uint32_t listed, bool float32);
bool aidw_device_get_sums(aidw_device *device, aidw_batch *batch);

/*
 * Launches are sized by how long the last one took, so that on any device a cancel is prompt and no
 * display watchdog fires.
 */
static inline double aidw_next_launch_size(double allowed, double done, double elapsed_ms)
{
    const double wanted_ms = 15;
    double fitting = done * wanted_ms / AIDW_MAX(elapsed_ms, 1e-3);
    return elapsed_ms > wanted_ms ? fitting : AIDW_MAX(allowed, AIDW_MIN(fitting, 4 * done));
}

#ifdef __cplusplus
}
#endif

#endif
