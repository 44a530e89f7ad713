/*
 * Vectors of the widest kind that the compiler's flags allow. A kernel's source is compiled once
 * for each instruction set, and for sums once more for each width of `real`.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#ifndef AIDW_REAL_BITS
#define AIDW_REAL_BITS 64
#endif

#if AIDW_REAL_BITS == 32
typedef float real;
typedef int32_t real_bits;
#define BY_WIDTH(float32, float8) float32
#else
typedef double real;
typedef int64_t real_bits;
#define BY_WIDTH(float32, float8) float8
#endif

#if defined(AIDW_BASELINE)
#define ISA baseline
#define VECTOR_BYTES 16
#if defined(__x86_64__)
#define X86(name) BY_WIDTH(_mm_##name##_ps, _mm_##name##_pd)
#endif
#elif defined(__AVX512DQ__) && defined(AIDW_AT_MOST_32_BYTES)
#define ISA avx512
#define VECTOR_BYTES 32
#define X86(name) BY_WIDTH(_mm256_##name##_ps, _mm256_##name##_pd)
#elif defined(__AVX512DQ__)
#define ISA avx512
#define VECTOR_BYTES 64
#define X86(name) BY_WIDTH(_mm512_##name##_ps, _mm512_##name##_pd)
#elif defined(__AVX2__)
#define ISA avx2
#define VECTOR_BYTES 32
#define X86(name) BY_WIDTH(_mm256_##name##_ps, _mm256_##name##_pd)
#else
#define ISA neon
#define VECTOR_BYTES 16
#define NEON(name) BY_WIDTH(name##_f32, name##_f64)
#endif

#define PASTE(a, b, c) a##_##b##_##c
#define EXPAND_AND_PASTE(a, b, c) PASTE(a, b, c)
#define KERNEL_NAME(name) EXPAND_AND_PASTE(name, ISA, AIDW_REAL_BITS)

#define INLINE static inline __attribute__((always_inline))
#if defined(AIDW_SANITIZED) /* instrumented and unrolled, the kernels take minutes to compile */
#define UNROLLED
#elif defined(__clang__)
#pragma clang diagnostic ignored "-Wpass-failed"
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 128")
#endif

#define CACHE_LINE 64
#define LANES (VECTOR_BYTES * 8 / AIDW_REAL_BITS)
#define ALL_LANES ((1U << LANES) - 1) /* a bit for each */

typedef real vreal __attribute__((vector_size(VECTOR_BYTES)));
typedef real_bits vbits __attribute__((vector_size(VECTOR_BYTES)));
/* A double for each lane of a vreal, at any address. Only for plain arithmetic. */
typedef double vdoubles __attribute__((vector_size(LANES * 8), aligned(8), may_alias));

#define DOUBLES_AT(address) (*(vdoubles *)(address))
/* gcc builds a scalar operand of a vdoubles lane by lane in memory, and stalls; this does not. */
typedef double vdouble __attribute__((vector_size(VECTOR_BYTES)));
typedef union halves_of_doubles {
    vdouble halves[2];
    vdoubles doubles;
} halves_of_doubles;
#define SPLAT_DOUBLES(number)                                                                      \
    ((halves_of_doubles){{(number) - (vdouble){0}, (number) - (vdouble){0}}}.doubles)
#define TO_REALS(doubles) __builtin_convertvector(doubles, vreal)
#define TO_DOUBLES(reals) __builtin_convertvector(reals, vdoubles)

INLINE vreal splat(real value)
{
    return value - (vreal){0};
}

INLINE vreal load(const real *address)
{
    vreal vector;
    memcpy(&vector, address, sizeof vector);
    return vector;
}

INLINE void store(real *address, vreal vector)
{
    memcpy(address, &vector, sizeof vector);
}

/*
 * Makes the compiler have a vector in a register at this point. Left alone, gcc reads it from
 * memory for each use, and runs chains that were written side by side one after another.
 */
INLINE vreal in_register(vreal vector)
{
#if VECTOR_BYTES > 16
    __asm__ volatile("" : "+v"(vector));
#endif
    return vector;
}

INLINE void prefetch(const void *start, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
    __builtin_prefetch((const char *)start + bytes - 1);
}

INLINE vreal lane_numbers(void)
{
    static const real numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load(numbers);
}

INLINE vbits first_lanes(uint32_t count)
{
    return (vbits)(lane_numbers() < (real)count);
}

INLINE vreal keep(vbits mask, vreal vector)
{
    return (vreal)(mask & (vbits)vector);
}

INLINE vreal choose(vbits mask, vreal when_set, vreal when_clear)
{
    return (vreal)((mask & (vbits)when_set) | (~mask & (vbits)when_clear));
}

/*
 * a * b + c, fused where the hardware can. Nothing else is: ties in distance must stay ties. A
 * kernel that defines AIDW_UNFUSED first gives the same bits on every instruction set.
 */
INLINE vreal multiply_add(vreal a, vreal b, vreal c)
{
#if VECTOR_BYTES > 16 && !defined(AIDW_UNFUSED)
    return X86(fmadd)(a, b, c);
#elif defined(NEON) && !defined(AIDW_UNFUSED)
    return NEON(vfmaq)(c, a, b);
#else
    return a * b + c;
#endif
}

/* c - a * b, in the same way. */
INLINE vreal multiply_subtract(vreal a, vreal b, vreal c)
{
#if VECTOR_BYTES > 16 && !defined(AIDW_UNFUSED)
    return X86(fnmadd)(a, b, c);
#elif defined(NEON) && !defined(AIDW_UNFUSED)
    return NEON(vfmsq)(c, a, b);
#else
    return c - a * b;
#endif
}

INLINE vreal smaller(vreal a, vreal b)
{
#if defined(X86)
    return X86(min)(a, b);
#elif defined(NEON)
    return NEON(vminq)(a, b);
#else
    return choose((vbits)(a < b), a, b);
#endif
}

INLINE vreal larger(vreal a, vreal b)
{
#if defined(X86)
    return X86(max)(a, b);
#elif defined(NEON)
    return NEON(vmaxq)(a, b);
#else
    return choose((vbits)(a > b), a, b);
#endif
}

INLINE vreal square_root(vreal a)
{
#if defined(X86)
    return X86(sqrt)(a);
#else
    for (int lane = 0; lane < LANES; lane++)
        a[lane] = BY_WIDTH(__builtin_sqrtf, __builtin_sqrt)(a[lane]);
    return a;
#endif
}

/* A bit for each lane where a < b. */
INLINE unsigned lanes_below(vreal a, vreal b)
{
#if VECTOR_BYTES == 64
    return BY_WIDTH(_mm512_cmp_ps_mask, _mm512_cmp_pd_mask)(a, b, _CMP_LT_OQ);
#elif defined(X86)
    return (unsigned)X86(movemask)((vreal)(a < b));
#else
    unsigned bits = 0;
    for (int lane = 0; lane < LANES; lane++)
        bits |= (unsigned)(a[lane] < b[lane]) << lane;
    return bits;
#endif
}

INLINE real lane_sum(vreal a)
{
#if VECTOR_BYTES == 64
    return X86(reduce_add)(a);
#else
    UNROLLED
    for (int width = LANES / 2; width > 0; width /= 2) {
        UNROLLED
        for (int lane = 0; lane < width; lane++)
            a[lane] += a[lane + width];
    }
    return a[0];
#endif
}

INLINE real lane_mean(vreal a)
{
    const int lanes = LANES;
    return lane_sum(a) / (real)lanes;
}

INLINE real lane_max(vreal a)
{
#if VECTOR_BYTES == 64
    return X86(reduce_max)(a);
#else
    UNROLLED
    for (int width = LANES / 2; width > 0; width /= 2) {
        real turned[LANES];
        UNROLLED
        for (int lane = 0; lane < LANES; lane++)
            turned[lane] = a[lane ^ width];
        a = larger(a, load(turned));
    }
    return a[0];
#endif
}

INLINE real lane_min(vreal a)
{
    return -lane_max(-a);
}
