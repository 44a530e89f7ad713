/* The binary16 numbers of IEEE 754. GCC has a type for them on x86 only from release 12. */
#pragma once

#include <math.h>
#include <stdint.h>

#define AIDW_LARGEST_FLOAT16 65504.0

enum { AIDW_FLOAT16_SIGN = 0x8000, AIDW_FLOAT16_INFINITY = 0x7c00, AIDW_FLOAT16_NAN = 0x7e00 };

/* Rounds to the nearest, and a tie to the even one. */
static inline uint16_t aidw_to_float16(double value)
{
    if (isnan(value))
        return AIDW_FLOAT16_NAN;
    const double size = fmin(fabs(value), 0x1p16);
    const int exponent = size < 0x1p-14 ? -14 : ilogb(size);
    /* The leading bit of a normal number, and any carry from the rounding, add to the exponent. */
    const int bits = (exponent + 14) * 1024 + (int)nearbyint(ldexp(size, 10 - exponent));
    return (uint16_t)(bits | (signbit(value) ? AIDW_FLOAT16_SIGN : 0));
}

static inline double aidw_from_float16(uint16_t bits)
{
    const int exponent = bits >> 10 & 31, fraction = bits & 1023;
    double size = exponent == 0 ? ldexp(fraction, -24) : ldexp(1024 + fraction, exponent - 25);
    if ((bits & AIDW_FLOAT16_INFINITY) == AIDW_FLOAT16_INFINITY)
        size = fraction ? NAN : INFINITY;
    return bits & AIDW_FLOAT16_SIGN ? -size : size;
}
