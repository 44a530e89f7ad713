#include "cpu/kernels.h"

#define DEFINE_KERNELS(isa)                                                                        \
    extern const aidw_target_kernels aidw_target_kernels_##isa##_64;                               \
    extern const aidw_sum_kernels aidw_sum_kernels_##isa##_32, aidw_sum_kernels_##isa##_64;        \
    extern const aidw_mesh_kernels aidw_mesh_kernels_##isa##_32;                                   \
    static const aidw_kernels isa##_kernels = {                                                    \
        #isa, &aidw_target_kernels_##isa##_64, &aidw_sum_kernels_##isa##_32,                       \
        &aidw_sum_kernels_##isa##_64, &aidw_mesh_kernels_##isa##_32}

DEFINE_KERNELS(baseline);
#if defined(__x86_64__)
DEFINE_KERNELS(avx2);
DEFINE_KERNELS(avx512);
#elif defined(__aarch64__)
DEFINE_KERNELS(neon);
#endif

const aidw_kernels *aidw_available_kernels(int rank)
{
    const aidw_kernels *available[AIDW_MOST_INSTRUCTION_SETS];
    int count = 0;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        available[count++] = &avx512_kernels;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        available[count++] = &avx2_kernels;
#elif defined(__aarch64__)
    available[count++] = &neon_kernels;
#endif
    available[count++] = &baseline_kernels;
    return rank < count ? available[rank] : NULL;
}
