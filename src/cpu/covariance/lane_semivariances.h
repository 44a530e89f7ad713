/*
 * A variogram's semivariances, for a distance in each lane. One less a correlation would lose its
 * digits at short distances, so each shape of core/correlation.h is rearranged here to keep them.
 */
#pragma once

#include "core/variogram.h"
#include "simd/simd_math.h"

/* Of the range. Below ln(2) / 2 no exponent needs reducing, which halves the work. */
#define SHORT_SHARE 0.34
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
 * Returns what a shape's correlation has beyond its lowest terms. Let exp(-r) = scale * exp(t),
 * where the scale is a power of two and t = whole - r is small. The correlation is then the scale
 * times the sum of 1, of `whole` for a Matern shape, and of this. `remainder` is the series above,
 * at t.
 */
INLINE vreal higher_terms(aidw_structure shape, vreal r, vreal t, vreal remainder)
{
    const vreal bend = t * remainder, growth = multiply_add(t, bend, t);
    if (shape == AIDW_EXPONENTIAL || shape == AIDW_GAUSSIAN)
        return growth;
    const vreal higher = t * multiply_add(1 + r, bend, r);
    return shape == AIDW_MATERN52 ? multiply_add(r * r * ((real)1 / 3), 1 + growth, higher)
                                  : higher;
}

/*
 * Replaces WAYS distances over the range by one less their correlation. Near 0 the scale is 1 and
 * `whole` is 0, so the terms that would cancel are exactly 0. `are_short` promises that, and
 * changes no bit.
 */
INLINE void rise_each(aidw_structure shape, bool are_short, vreal *r)
{
    if (shape == AIDW_SPHERICAL) {
        EACH (way, WAYS) {
            const vreal within = smaller(r[way], splat(1));
            r[way] = within * multiply_subtract((real)0.5 * within, within, splat((real)1.5));
        }
        return;
    }
    const vreal rounder = splat((real)(3 * ONE_IN_EXPONENT >> 1));
    vreal halvings[WAYS], t[WAYS], remainder[WAYS];
    EACH (way, WAYS) {
        r[way] = shape == AIDW_GAUSSIAN ? r[way] * r[way] : r[way];
        r[way] = are_short ? r[way] : smaller(r[way], splat(LEVEL_FROM));
        halvings[way] = multiply_add(r[way], splat((real)M_LOG2E), rounder);
        t[way] = are_short ? -r[way] : (halvings[way] - rounder) * (real)M_LN2 - r[way];
    }
    polynomial(WAYS, remainder_terms, TERM_COUNT(remainder_terms), t, remainder);
    EACH (way, WAYS) {
        const vreal higher = higher_terms(shape, r[way], t[way], remainder[way]);
        const vreal scale =
            (vreal)((vunsigned)splat(1) - ((vunsigned)halvings[way] << MANTISSA_BITS));
        vreal lowest = 1 - scale;
        if (shape == AIDW_MATERN32 || shape == AIDW_MATERN52)
            lowest = multiply_subtract(scale, (halvings[way] - rounder) * (real)M_LN2, lowest);
        r[way] = are_short ? -higher : multiply_subtract(scale, higher, lowest);
    }
}

/* One structure of a variogram, and the distances that it is wanted at. */
typedef struct rising {
    real sill, per_range;
    const vreal *distances;
    int count;
    real farthest;
} rising;

INLINE void add_rises_as(aidw_structure shape, bool are_short, rising job, vreal *restrict sums)
{
    for (int i = 0; i < job.count; i += WAYS) {
        vreal rises[WAYS];
        EACH (way, WAYS)
            rises[way] = job.distances[i + way] * job.per_range;
        rise_each(shape, are_short, rises);
        EACH (way, WAYS)
            sums[i + way] = multiply_add(splat(job.sill), rises[way], sums[i + way]);
    }
}

INLINE void add_rises(aidw_structure shape, rising job, vreal *sums)
{
    if (shape != AIDW_SPHERICAL && job.farthest * job.per_range < (real)SHORT_SHARE)
        add_rises_as(shape, true, job, sums);
    else
        add_rises_as(shape, false, job, sums);
}

/*
 * Sets the semivariances at some distances, without the nugget. Both arrays are taken in whole
 * steps of WAYS.
 */
static void find_semivariances(const aidw_variogram *variogram, const vreal *distances, int count,
                               vreal *semivariances)
{
    vreal farthest = splat(0);
    for (int i = 0; i < count; i += WAYS)
        EACH (way, WAYS) {
            semivariances[i + way] = splat(0);
            farthest = larger(farthest, distances[i + way]);
        }
    for (int i = 0; i < variogram->structures; i++) {
        const rising job = {(real)variogram->sills[i], (real)variogram->per_ranges[i], distances,
                            count, lane_max(farthest)};
        if (!(job.sill > 0))
            continue;
        switch (variogram->shapes[i]) {
        case AIDW_EXPONENTIAL:
            add_rises(AIDW_EXPONENTIAL, job, semivariances);
            break;
        case AIDW_MATERN32:
            add_rises(AIDW_MATERN32, job, semivariances);
            break;
        case AIDW_MATERN52:
            add_rises(AIDW_MATERN52, job, semivariances);
            break;
        case AIDW_SPHERICAL:
            add_rises(AIDW_SPHERICAL, job, semivariances);
            break;
        case AIDW_GAUSSIAN:
            add_rises(AIDW_GAUSSIAN, job, semivariances);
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
