/*
 * log2 and exp2 for the weights, inlined and without special cases: a library's vector pow costs
 * more than the whole loop does with these. Each takes up to WAYS vectors step by step, since one
 * polynomial at a time would leave the pipelines idle.
 */
#pragma once

#include "simd/simd.h"

#define WAYS 4
// NOLINTBEGIN(bugprone-macro-parentheses): `way` is being declared
#define EACH(way, ways)                                                                            \
    UNROLLED                                                                                       \
    for (int way = 0; (way) < (ways); (way)++)
// NOLINTEND(bugprone-macro-parentheses)

#if AIDW_REAL_BITS == 32
#define MANTISSA_BITS 23
#define EXPONENT_BIAS 127
#define SMALLEST_EXPONENT (-120) /* weights stop falling here, short of slow subnormals */
/* Minimax: log2(1 + t) / t to 3.1e-7 on [0, 1], and 2^t to 1e-7 of itself on [-1/2, 1/2]. */
static const real log2_terms[] = {1.44266783F,  -0.720585467F,  0.473553401F, -0.325901944F,
                                  0.194294278F, -0.0795576975F, 0.0155299076F};
static const real exp2_terms[] = {
    1, 0.693146978F, 0.240222421F, 0.0555073374F, 0.00967151281F, 0.00132647272F};
#else
#define MANTISSA_BITS 52
#define EXPONENT_BIAS 1023
#define SMALLEST_EXPONENT (-1000)
/* Chebyshev fits to 2e-16: log2(m) / s in s^2, with s = (m - 1) / (m + 1); and 2^t. */
static const real log2_terms[] = {2.8853900817779268,  0.9617966939262051,  0.5770780162875998,
                                  0.41219859090498345, 0.32059844553352324, 0.26232321663323,
                                  0.2216509953409951,  0.19608109023253079, 0.14254965360722935,
                                  0.2565221979515153};
static const real exp2_terms[] = {1,
                                  0.6931471805599453,
                                  0.24022650695910097,
                                  0.0555041086648216,
                                  0.009618129107606888,
                                  0.0013333558146416936,
                                  0.0001540353044173605,
                                  1.525273382983612e-05,
                                  1.321544258792169e-06,
                                  1.0178062445845774e-07,
                                  7.072585949269223e-09,
                                  4.4549605981865186e-10};
#endif

#define TERM_COUNT(terms) ((int)(sizeof(terms) / sizeof(real)))
#define ONE_IN_EXPONENT ((real_bits)1 << MANTISSA_BITS)

typedef BY_WIDTH(uint32_t, uint64_t) vunsigned __attribute__((vector_size(VECTOR_BYTES)));

INLINE void polynomial(int ways, const real *terms, int count, const vreal *x, vreal *result)
{
    EACH (way, ways)
        result[way] = splat(terms[count - 1]);
    UNROLLED
    for (int term = count - 2; term >= 0; term--)
        EACH (way, ways)
            result[way] = multiply_add(result[way], x[way], splat(terms[term]));
}

INLINE vreal exponent_of(vreal x)
{
#if VECTOR_BYTES == 64
    return X86(getexp)(x);
#elif AIDW_REAL_BITS == 32
    return __builtin_convertvector(((vbits)x >> MANTISSA_BITS) - EXPONENT_BIAS, vreal);
#else
    vreal shifted = splat((real)ONE_IN_EXPONENT);
    return (vreal)((vunsigned)x >> MANTISSA_BITS | (vunsigned)shifted) - (shifted + EXPONENT_BIAS);
#endif
}

INLINE vreal mantissa_of(vreal x)
{
#if VECTOR_BYTES == 64
    return X86(getmant)(x, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero);
#else
    return (vreal)(((vbits)x & (ONE_IN_EXPONENT - 1)) | (vbits)splat(1));
#endif
}

/* Replaces positive normal numbers by their log2. In float8 it also accepts infinity. */
INLINE void log2_each(int ways, vreal *x)
{
    vreal factor[WAYS], argument[WAYS], series[WAYS];
    EACH (way, ways) {
#if AIDW_REAL_BITS == 64
        x[way] = smaller(x[way], splat(1e305));
#endif
        vreal mantissa = mantissa_of(x[way]);
        factor[way] = BY_WIDTH(mantissa - 1, (mantissa - 1) / (mantissa + 1));
        argument[way] = BY_WIDTH(factor[way], factor[way] * factor[way]);
    }
    polynomial(ways, log2_terms, TERM_COUNT(log2_terms), argument, series);
    EACH (way, ways)
        x[way] = multiply_add(factor[way], series[way], exponent_of(x[way]));
}

/*
 * Replaces each logarithm by 2^(exponent * log). The exponent must be negative, and the result must
 * not overflow.
 */
INLINE void power_each(int ways, vreal *logs, vreal exponent)
{
    /* Adding this rounds to a whole number, and leaves it in the low bits. */
    const vreal rounder = splat((real)(3 * ONE_IN_EXPONENT >> 1));
    const vreal largest_log = SMALLEST_EXPONENT / exponent;
    vreal whole[WAYS], fraction[WAYS], series[WAYS];
    EACH (way, ways) {
        vreal bounded = smaller(logs[way], largest_log);
        whole[way] = multiply_add(bounded, exponent, rounder);
        fraction[way] = multiply_add(bounded, exponent, rounder - whole[way]);
    }
    polynomial(ways, exp2_terms, TERM_COUNT(exp2_terms), fraction, series);
    EACH (way, ways) {
        logs[way] = (vreal)((vunsigned)series[way] + ((vunsigned)whole[way] << MANTISSA_BITS));
    }
}

/*
 * Returns x^-1/4, whose whole powers are the weights for every power that is a multiple of a half.
 */
INLINE vreal inverse_fourth_root(vreal x)
{
    return 1 / square_root(square_root(x));
}

/* Raises each to a whole power of at least 1, by repeated squaring. */
INLINE void whole_power_each(int ways, vreal *x, unsigned power)
{
    vreal bases[WAYS];
    EACH (way, ways)
        bases[way] = x[way];
    for (int bit = 30 - __builtin_clz(power); bit >= 0; bit--)
        EACH (way, ways)
            x[way] = power >> bit & 1 ? x[way] * x[way] * bases[way] : x[way] * x[way];
}
