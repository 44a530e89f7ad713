// What lies in device memory, as structures of arrays.
#ifndef AIDW_ARRAYS_CUH
#define AIDW_ARRAYS_CUH

#include "runtime.cuh"

namespace aidw
{

struct target_arrays {
    double *position[3];
    uint32_t *self;
    double *nearest2, *r_obs, *limit2;
    uint32_t *last;
    double *alpha, *scale, *weight, *weighted;
    uint32_t *neighbors;

    __device__ void point(uint32_t target, double point[3]) const
    {
        for (int axis = 0; axis < 3; axis++)
            point[axis] = position[axis] != nullptr ? position[axis][target] : 0;
    }
};

// A float32 position is the sum of two floats, from the job's origin and in its unit.
template <typename Real> struct source_arrays {
    Real *position[3], *residual[3];
    Real *count, *value;
};

} // namespace aidw

#endif
