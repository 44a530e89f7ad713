/*
 * The number type of formulas that are written once for scalar C, CUDA and the vector kernels. It
 * is float8, unless a kernel has first included simd/lane_number.h to have a target in each lane.
 */
#pragma once

#include "core/idw.h"

#ifndef AIDW_NUMBER
#define AIDW_NUMBER double
#define AIDW_MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#define AIDW_AT_MOST(number, bound) AIDW_MIN(number, bound)
#define AIDW_DECAY(x) exp(-(x))
#endif

typedef AIDW_NUMBER aidw_number;

/* For formulas whose small arrays must stay in registers, which takes constant subscripts. */
#define AIDW_SHARED_INLINE AIDW_SHARED __attribute__((always_inline))

#if defined(__CUDA_ARCH__)
#define AIDW_UNROLL _Pragma("unroll")
#elif defined(__CUDACC__) || defined(__clang__) /* which complains if it cannot */
#define AIDW_UNROLL
#else
#define AIDW_UNROLL _Pragma("GCC unroll 8")
#endif
