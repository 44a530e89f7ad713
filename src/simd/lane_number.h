/* Makes a vector the number type of core/number.h. Include it before any formula that uses that. */
#pragma once

#include "simd/simd_math.h"

#ifdef AIDW_NUMBER
#error "core/number.h has already chosen its number type"
#endif

/*
 * Returns exp(-x). The polynomial is split in two, so that its steps do not all wait for each
 * other.
 */
INLINE vreal decay(vreal x)
{
    const vreal rounder = splat((real)(3 * ONE_IN_EXPONENT >> 1)), power = x * -1.4426950408889634;
    const vreal whole = power + rounder, t = power - (whole - rounder), t2 = t * t;
    vreal halves[2] = {splat(exp2_terms[TERM_COUNT(exp2_terms) - 2]),
                       splat(exp2_terms[TERM_COUNT(exp2_terms) - 1])};
    UNROLLED
    for (int term = TERM_COUNT(exp2_terms) - 4; term >= 0; term -= 2)
        EACH (odd, 2)
            halves[odd] = multiply_add(halves[odd], t2, splat(exp2_terms[term + odd]));
    return (vreal)((vunsigned)multiply_add(halves[1], t, halves[0]) +
                   ((vunsigned)whole << MANTISSA_BITS));
}

#define AIDW_NUMBER vreal
#define AIDW_MULTIPLY_ADD multiply_add
#define AIDW_AT_MOST(number, bound) smaller(number, splat(bound))
#define AIDW_DECAY decay
