/*
 * A variogram's semivariances, for a distance in each lane. One less a correlation would lose its
 * digits at short distances, so each shape of core/correlation.h is rearranged here to keep them.
 */
#pragma once

#include "core/variogram.h"
#include "simd/simd_math.h"

/* Every shape that decays is within a rounding of its sill beyond this exponent. */
#define LEVEL_FROM BY_WIDTH(25, 45)

/* Taylor's series of (exp(t) - 1 - t) / t^2, to a rounding where |t| is at most ln(2) / 2. */
static const real remainder_terms[] = {
    (real)1 / 2, (real)1 / 6,  (real)1 / 24,  (real)1 / 120,  (real)1 / 720,   (real)1 / 5040,
#if AIDW_REAL_BITS == 64
    1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800,
#endif
};

/*
 * Replaces WAYS distances over the range by one less their correlation. It writes exp(-r) as
 * scale * exp(t), where the scale is a power of two and t = whole - r is small. Near 0 the scale is
 * 1 and `whole` is 0, so the terms that would cancel are exactly 0.
 */
INLINE void rise_each(aidw_structure shape, vreal *r)
{
    if (shape == AIDW_SPHERICAL) {
        EACH (way, WAYS) {
            const vreal within = smaller(r[way], splat(1));
            r[way] = within * multiply_subtract((real)0.5 * within, within, splat((real)1.5));
        }
        return;
    }
    const vreal rounder = splat((real)(3 * ONE_IN_EXPONENT >> 1));
    vreal scale[WAYS], whole[WAYS], t[WAYS], remainder[WAYS];
    EACH (way, WAYS) {
        r[way] = smaller(shape == AIDW_GAUSSIAN ? r[way] * r[way] : r[way], splat(LEVEL_FROM));
        const vreal halvings = multiply_add(r[way], splat((real)M_LOG2E), rounder);
        scale[way] = (vreal)((vunsigned)splat(1) - ((vunsigned)halvings << MANTISSA_BITS));
        whole[way] = (halvings - rounder) * (real)M_LN2;
        t[way] = whole[way] - r[way];
    }
    polynomial(WAYS, remainder_terms, TERM_COUNT(remainder_terms), t, remainder);
    EACH (way, WAYS) {
        const vreal bend = t[way] * remainder[way], rest = 1 - scale[way];
        if (shape == AIDW_EXPONENTIAL || shape == AIDW_GAUSSIAN) {
            r[way] = multiply_subtract(scale[way], multiply_add(t[way], bend, t[way]), rest);
            continue;
        }
        /* (1 + r) exp(t) = 1 + whole + higher */
        vreal higher = t[way] * multiply_add(1 + r[way], bend, r[way]);
        if (shape == AIDW_MATERN52)
            higher = multiply_add(r[way] * r[way] * ((real)1 / 3),
                                  1 + multiply_add(t[way], bend, t[way]), higher);
        r[way] =
            multiply_subtract(scale[way], higher, multiply_subtract(scale[way], whole[way], rest));
    }
}

INLINE void add_rises(aidw_structure shape, real sill, real per_range,
                      const vreal *restrict distances, int count, vreal *restrict sums)
{
    for (int i = 0; i < count; i += WAYS) {
        vreal rises[WAYS];
        EACH (way, WAYS)
            rises[way] = distances[i + way] * per_range;
        rise_each(shape, rises);
        EACH (way, WAYS)
            sums[i + way] = multiply_add(splat(sill), rises[way], sums[i + way]);
    }
}

/*
 * Sets the semivariances at some distances, without the nugget. Both arrays are taken in whole
 * steps of WAYS.
 */
static void find_semivariances(const aidw_variogram *variogram, const vreal *distances, int count,
                               vreal *semivariances)
{
    for (int i = 0; i < count; i += WAYS)
        EACH (way, WAYS)
            semivariances[i + way] = splat(0);
    for (int i = 0; i < variogram->structures; i++) {
        const real sill = (real)variogram->sills[i], per_range = (real)variogram->per_ranges[i];
        if (!(sill > 0))
            continue;
        switch (variogram->shapes[i]) {
        case AIDW_EXPONENTIAL:
            add_rises(AIDW_EXPONENTIAL, sill, per_range, distances, count, semivariances);
            break;
        case AIDW_MATERN32:
            add_rises(AIDW_MATERN32, sill, per_range, distances, count, semivariances);
            break;
        case AIDW_MATERN52:
            add_rises(AIDW_MATERN52, sill, per_range, distances, count, semivariances);
            break;
        case AIDW_SPHERICAL:
            add_rises(AIDW_SPHERICAL, sill, per_range, distances, count, semivariances);
            break;
        case AIDW_GAUSSIAN:
            add_rises(AIDW_GAUSSIAN, sill, per_range, distances, count, semivariances);
            break;
        case AIDW_NO_VARIOGRAM:
        case AIDW_AUTO_VARIOGRAM:
            AIDW_ASSERT(false);
        }
    }
}

/*
 * Returns how many independent roundings the error of a semivariance is worth. The terms of the
 * smoothest Matern shape still cancel to a tenth of their size.
 */
static inline real semivariance_roundings(const aidw_variogram *variogram)
{
    for (int i = 0; i < variogram->structures; i++)
        if (variogram->shapes[i] == AIDW_MATERN52)
            return 100;
    return 16;
}
