/* The estimators that work from a neighbourhood. Each is one *_kernels.c of this folder. */
#ifndef AIDW_LOCAL_H
#define AIDW_LOCAL_H

#include "cpu/search/neighbors.h"

#define AIDW_DECLARE_ESTIMATOR(name)                                                               \
    typedef aidw_local_kernels aidw_##name##_kernels;                                              \
    AIDW_DECLARE_KERNELS(aidw_##name##_kernels, 64, aidw_##name##_kernels_for)

AIDW_DECLARE_ESTIMATOR(mean)
AIDW_DECLARE_ESTIMATOR(trend)
AIDW_DECLARE_ESTIMATOR(spread)

#endif
