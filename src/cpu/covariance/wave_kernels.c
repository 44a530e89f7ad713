#include "cpu/covariance/wave_kernels.h"

#include "simd/simd_math.h"

#define VECTORS 4 /* of positions at a time, so that the steps of their polynomials overlap */
#define BLOCK (VECTORS * LANES)

/* Of t^2, for cos(2 pi t) within 1.2e-8 where |t| <= 1/2. They interpolate at Chebyshev nodes. */
static const double cosine_terms[] = {0.9999999889445765, -19.739204466576172, 64.93911592834729,
                                      -85.450113427513,   60.16742979198171,   -25.966884612662913,
                                      6.527705963035779};

/* Replaces each number of turns by its cosine, which is bounded even for a huge number. */
INLINE void take_cosines(vreal turns[VECTORS])
{
    const vreal rounder = splat(0x1.8p52);
    vreal squares[VECTORS];
    EACH (i, VECTORS) {
        const vreal part = turns[i] - ((turns[i] + rounder) - rounder);
        squares[i] = smaller(part * part, splat(0.25));
        turns[i] = splat(cosine_terms[TERM_COUNT(cosine_terms) - 1]);
    }
    UNROLLED
    for (int term = TERM_COUNT(cosine_terms) - 2; term >= 0; term--)
        EACH (i, VECTORS)
            turns[i] = in_register(multiply_add(turns[i], squares[i], splat(cosine_terms[term])));
}

INLINE void add_to_block(int dimensions, const aidw_wave *waves, uint32_t wave_count,
                         double at[3][BLOCK], double totals[BLOCK])
{
    vreal sums[VECTORS];
    EACH (i, VECTORS)
        sums[i] = splat(0);
    for (const aidw_wave *wave = waves; wave < waves + wave_count; wave++) {
        vreal turns[VECTORS];
        EACH (i, VECTORS) {
            turns[i] = splat(wave->phase);
            EACH (axis, dimensions)
                turns[i] = multiply_add(splat(wave->frequency[axis]),
                                        load(at[axis] + (ptrdiff_t)i * LANES), turns[i]);
        }
        take_cosines(turns);
        EACH (i, VECTORS)
            sums[i] = multiply_add(splat(wave->amplitude), turns[i], sums[i]);
    }
    memcpy(totals, sums, sizeof sums);
}

static void add_waves(const aidw_wave *waves, uint32_t wave_count, double *const position[3],
                      uint32_t count, double *sums)
{
    for (uint32_t first = 0; first < count; first += BLOCK) {
        const uint32_t taken = AIDW_MIN(count - first, BLOCK);
        double at[3][BLOCK] = {{0}}, totals[BLOCK];
        for (int axis = 0; axis < 3 && position[axis]; axis++)
            memcpy(at[axis], position[axis] + first, taken * sizeof(double));
        if (position[2])
            add_to_block(3, waves, wave_count, at, totals);
        else
            add_to_block(2, waves, wave_count, at, totals);
        for (uint32_t i = 0; i < taken; i++)
            sums[first + i] += totals[i];
    }
}

const aidw_wave_kernels KERNEL_NAME(aidw_wave_kernels) = {add_waves};
