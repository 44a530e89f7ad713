/* The sum over the samples within max_points and radius. */
#ifndef AIDW_LIMITED_H
#define AIDW_LIMITED_H

#include "cpu/workspace.h"

typedef struct aidw_limited_kernels {
    void (*sum_limited)(aidw_workspace *, aidw_run);
} aidw_limited_kernels;

AIDW_DECLARE_KERNELS(aidw_limited_kernels, 64, aidw_limited_kernels_for)

#endif
