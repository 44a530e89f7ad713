#include "simd/isa.h"

#include <stddef.h>

const aidw_isa aidw_baseline_isa = {"baseline", 0};

const aidw_isa *aidw_available_isa(int rank)
{
    const aidw_isa *available[AIDW_MOST_INSTRUCTION_SETS];
    int count = 0;
#if defined(__x86_64__)
    static const aidw_isa avx2 = {"avx2", 1}, avx512 = {"avx512", 2};
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        available[count++] = &avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        available[count++] = &avx2;
#elif defined(__aarch64__)
    static const aidw_isa neon = {"neon", 1};
    available[count++] = &neon;
#endif
    available[count++] = &aidw_baseline_isa;
    return rank < count ? available[rank] : NULL;
}
