/* What the host asks of a device. A step that fails sets the context's error. */
#ifndef AIDW_DEVICE_H
#define AIDW_DEVICE_H

#include "cost_model.h"

#ifdef __cplusplus
extern "C" {
#endif

#include "core/trend.h"
#include "plan/batch.h"
#include "plan/error_estimate.h"
#include "plan/proxies.h"

/* The most for max_points that a device thread keeps a list of. */
#define AIDW_DEVICE_NEIGHBORS 256

typedef struct aidw_device_job {
    aidw_index *index;
    const aidw_rules *rules;
    const aidw_cuda_settings *settings;
    aidw_summation summation;
    uint32_t most_targets;
} aidw_device_job;

/* Where a longer list ends, as the host finds it. */
typedef struct aidw_list_end {
    aidw_neighbor last;
    double next2;
} aidw_list_end;

typedef struct aidw_device aidw_device;

aidw_device_outlook aidw_look_at_device(int device);

/* Puts the index there unless it is already. Close the device whether or not this succeeds. */
bool aidw_device_open(aidw_context *context, const aidw_device_job *job, aidw_device **device);
void aidw_device_close(aidw_device *device);

/* Each target's neighbours and power. `ends` is NULL unless max_points is beyond a list. */
bool aidw_device_search(aidw_device *device, const aidw_batch *batch, const aidw_list_end *ends);

/* Takes the sums or fits the trend, and leaves in the batch all that aidw_finish_stage reads. */
bool aidw_device_sum(aidw_device *device, aidw_batch *batch);

#ifdef __cplusplus
}
#endif

#endif
