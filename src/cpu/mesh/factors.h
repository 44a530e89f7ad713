/* The factors c q^j of cpu/mesh/gaussians.h, for a power in each lane. */
#pragma once

#include "cpu/mesh/mesh_kernels.h"

INLINE vreal fitted(const float *terms, vreal x)
{
    vreal result;
    polynomial(1, terms, AIDW_FIT_TERMS, &x, &result);
    return result;
}

/* The Gaussians beyond the last are a geometric series for each power of t. */
INLINE void add_tail(const aidw_gaussians *tables, vreal ratio, vreal *last)
{
    const vreal factor = *last;
    EACH (term, AIDW_TAIL_TERMS) {
        const vreal series = factor * ratio / (1 - ratio);
        EACH (back, AIDW_TAIL_TERMS)
            last[-back] = multiply_add(series, splat(tables->tail[back][term]), last[-back]);
        ratio *= tables->rates[1] / tables->rates[0];
    }
}

/* For weights of distances in a unit of 2^log_unit steps. */
INLINE void find_factors(const aidw_gaussians *tables, vreal alpha, real log_unit, int count,
                         vreal *factors)
{
    const vreal place = (alpha - (real)AIDW_FIT_MIDDLE) * (real)(1 / AIDW_FIT_HALF_RANGE);
    const vreal ratio = fitted(tables->ratio, place);
    vreal factor = splat(-(real)0.5 * AIDW_LOG_NARROWEST_RATE - log_unit);
    power_each(1, &factor, -alpha);
    factor *= fitted(tables->first, place);
    const vreal left_out = factor / ratio;
    for (int j = 0; j < count; j++, factor *= ratio)
        factors[j] =
            j < PER_LEVEL ? multiply_add(left_out, splat(tables->mimic[j]), factor) : factor;
    add_tail(tables, ratio, &factors[count - 1]);
}
