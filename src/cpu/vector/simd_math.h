/*
 * log2 and exp2 for the weights, inlined and without special cases: a library's vector pow costs
 * more than the whole loop does with these. Each takes up to WAYS vectors step by step, since one
 * polynomial at a time would leave the pipelines idle.
 */
#ifndef AIDW_SIMD_MATH_H
#define AIDW_SIMD_MATH_H

#include "cpu/vector/simd.h"

#define WAYS 4
#define EACH(way, ways)                                                                            \
    UNROLLED                                                                                       \
    for (int way = 0; (way) < (ways); (way)++)

#if AIDW_REAL_BITS == 32
#define MANTISSA_BITS 23
#define EXPONENT_BIAS 127
#define SMALLEST_EXPONENT (-100) /* below it weights are 0, and never slow subnormals */
/* Minimax: log2(1 + t) / t to 3.1e-7 and (2^t - 1) / t to 8.3e-8 of the result, on [0, 1]. */
static const real log2_terms[] = {1.44266783F,  -0.720585467F,  0.473553401F, -0.325901944F,
                                  0.194294278F, -0.0795576975F, 0.0155299076F};
static const real exp2_terms[] = {0.693151312F, 0.24016445F, 0.0557999132F, 0.00901703028F,
                                  0.00186713009F};
#else
#define MANTISSA_BITS 52
#define EXPONENT_BIAS 1023
#define SMALLEST_EXPONENT (-900)
/* Chebyshev fits to 2e-16: log2(m) / s in s^2, with s = (m - 1) / (m + 1); and (2^t - 1) / t. */
static const real log2_terms[] = {2.8853900817779268,  0.9617966939262051,  0.5770780162875998,
                                  0.41219859090498345, 0.32059844553352324, 0.26232321663323,
                                  0.2216509953409951,  0.19608109023253079, 0.14254965360722935,
                                  0.2565221979515153};
static const real exp2_terms[] = {
    0.6931471805599453,     0.24022650695909673,    0.05550410866498067,    0.009618129105151757,
    0.001333355834393728,   0.00015403521219107733, 1.5252998899728418e-05, 1.3210583477765189e-06,
    1.0236023803275179e-07, 6.634445866251414e-09,  6.123092916826387e-10};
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

/* In place, of positive normal numbers. */
INLINE void log2_each(int ways, vreal *x)
{
    vreal factor[WAYS], argument[WAYS], series[WAYS];
    EACH (way, ways) {
        vreal mantissa = mantissa_of(x[way]);
        factor[way] = BY_WIDTH(mantissa - 1, (mantissa - 1) / (mantissa + 1));
        argument[way] = BY_WIDTH(factor[way], factor[way] * factor[way]);
    }
    polynomial(ways, log2_terms, TERM_COUNT(log2_terms), argument, series);
    EACH (way, ways)
        x[way] = multiply_add(factor[way], series[way], exponent_of(x[way]));
}

/* In place, of numbers whose result does not overflow. */
INLINE void exp2_each(int ways, vreal *y)
{
    vreal fraction[WAYS], series[WAYS];
#if VECTOR_BYTES == 64
    EACH (way, ways)
        fraction[way] = X86(reduce)(y[way], _MM_FROUND_TO_NEG_INF);
    polynomial(ways, exp2_terms, TERM_COUNT(exp2_terms), fraction, series);
    EACH (way, ways) {
        y[way] = X86(maskz_scalef)(lanes_below(splat(SMALLEST_EXPONENT), y[way]),
                                   multiply_add(series[way], fraction[way], splat(1)), y[way]);
    }
#else
    /* Adding this rounds to a whole number and leaves it, biased, in the low bits. */
    const real rounder = (real)(3 * (ONE_IN_EXPONENT / 2) + EXPONENT_BIAS);
    vreal whole[WAYS];
    EACH (way, ways) {
        vreal bounded = larger(y[way], splat(0.25F - EXPONENT_BIAS));
        whole[way] = bounded - 0.5F + rounder;
        fraction[way] = bounded - (whole[way] - rounder);
    }
    polynomial(ways, exp2_terms, TERM_COUNT(exp2_terms), fraction, series);
    EACH (way, ways) {
        vreal power_of_two = (vreal)((vunsigned)whole[way] << MANTISSA_BITS);
        y[way] = multiply_add(series[way], fraction[way], splat(1)) * power_of_two;
    }
#endif
}

/* Turns squared distances into weights, in place. `exponent` is -alpha / 2. */
INLINE void weigh_each(int ways, vreal *distance2, vreal exponent)
{
#if AIDW_REAL_BITS == 64
    EACH (way, ways)
        distance2[way] = smaller(distance2[way], splat(1e305));
#endif
    log2_each(ways, distance2);
    EACH (way, ways)
        distance2[way] *= exponent;
    exp2_each(ways, distance2);
}

#endif
