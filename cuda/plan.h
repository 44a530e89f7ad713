/* The host's part of stage 2: which sources each block of targets gets, and in which precision. */
#ifndef AIDW_PLAN_H
#define AIDW_PLAN_H

#include "cpu/workspace.h"
#include "device.h"

/* Tasks that wait for one launch. */
typedef struct aidw_task_queue {
    bool float32;
    aidw_task *tasks;
    uint32_t *list;
    uint32_t count, listed;
    double pairs, pairs_per_launch;
} aidw_task_queue;

typedef struct aidw_plan {
    aidw_device *device;
    const aidw_device_job *job;
    aidw_workspace *space;
    aidw_method method;
    aidw_task_queue queues[2]; /* float8 and float32 */
} aidw_plan;

/* Gives the queues their scratch memory. */
bool aidw_plan_start(aidw_context *context, aidw_plan *plan);

/* Has the device sum the workspace's batch. */
bool aidw_plan_sums(aidw_plan *plan);

#endif
