/* The correlation function of each shape of variogram, as R's gstat has it, over core/number.h. */
#pragma once

#include "core/number.h"

/* A decay is held at exp(-300), or 1e-130, which keeps the product of two from being subnormal. */
#define AIDW_FARTHEST_DECAY 300

typedef struct aidw_correlation {
    aidw_number value;
    aidw_number by_log_range; /* its derivative by the logarithm of the range */
} aidw_correlation;

/* `r` is the distance over the range. */
AIDW_SHARED_INLINE aidw_correlation aidw_correlation_at(aidw_structure shape, aidw_number r)
{
    switch (shape) {
    case AIDW_SPHERICAL:
        r = AIDW_AT_MOST(r, 1);
        return (aidw_correlation){(1 - r) * (1 - r) * (1 + 0.5 * r), 1.5 * r * (1 - r * r)};
    case AIDW_GAUSSIAN: {
        const aidw_number r2 = AIDW_AT_MOST(r * r, AIDW_FARTHEST_DECAY), falling = AIDW_DECAY(r2);
        return (aidw_correlation){falling, (r2 + r2) * falling};
    }
    default:
        break;
    }
    /* The rest are of the Matern family, whose smoothness is 1/2 for the exponential. */
    r = AIDW_AT_MOST(r, AIDW_FARTHEST_DECAY);
    const aidw_number falling = AIDW_DECAY(r);
    switch (shape) {
    case AIDW_MATERN32:
        return (aidw_correlation){(1 + r) * falling, r * r * falling};
    case AIDW_MATERN52:
        return (aidw_correlation){(1 + r + r * r * (1.0 / 3)) * falling,
                                  r * r * (1.0 / 3) * (1 + r) * falling};
    default:
        return (aidw_correlation){falling, r * falling};
    }
}
