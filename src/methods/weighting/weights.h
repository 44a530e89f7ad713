/*
 * The weight of each neighbour: its M and its taper and, for most estimators, a power of its
 * distance.
 */
#pragma once

#include "cpu/search/neighborhood.h"
#include "index/breaklines.h"
#include "simd/lane_number.h"

#include "core/trend.h"

/* The most samples that are weighed at once. */
#define SAMPLES_PER_PASS 64

/*
 * A line sample is smoothed by this share of their spacing, so that together they weigh as an even
 * line does, and leave no scallops. It is part of what a stored model means.
 */
#define LINE_SMOOTHING 0.7

typedef struct lane_weighting {
    vreal reach2, per_reach2;
    vreal scale2, exponent; /* of the distances */
    unsigned halves;        /* of aidw_power_in_halves, if weigh_by_roots is to be used */
} lane_weighting;

/* Sets the taper's reach. The taper is dropped where ties would make every weight 0. */
INLINE void start_taper(const aidw_neighborhood *around, lane_weighting *weighting)
{
    weighting->reach2 =
        choose((vbits)(larger(around->nearest2, splat(AIDW_SAME_PLACE2)) < around->reach2),
               around->reach2, splat(AIDW_ENDLESS_REACH2));
    weighting->per_reach2 = 1 / weighting->reach2;
}

/* Chooses each target's power, and puts it and the scale of the distances in the batch. */
INLINE void start_powers(aidw_workspace *work, const aidw_neighborhood *around,
                         lane_weighting *weighting)
{
    const aidw_index *index = work->index;
    double r_obs[LANES], r_exp[LANES], alphas[LANES];
    store(r_obs, around->r_obs);
    store(r_exp, around->r_exp);
    store(alphas, splat(index->weighting.alpha_low));
    for (int lane = 0; index->weighting.alpha_low < index->weighting.alpha_high && lane < LANES;
         lane++)
        alphas[lane] = aidw_adaptive_power(r_obs[lane], r_exp[lane], &index->options);
    const vreal scale = scale_for(around->nearest2, index->weighting.smoothing2);
    weighting->scale2 = scale * scale;
    weighting->halves = work->rules->float32 && index->options.trend && !index->samples.weight
                            ? aidw_power_in_halves(&index->options)
                            : 0;
    weighting->exponent = -0.5 * load(alphas);
    store_lanes(work->batch.alpha + around->run.first, around->run.count, load(alphas));
    store_lanes(work->batch.scale + around->run.first, around->run.count, scale);
}

/*
 * Sets weights by square roots in float32, which are several times as fast as a power. It covers
 * distances up to 2^50 times the nearest, and the power cannot then make a slow subnormal.
 */
INLINE void weigh_by_roots(const lane_weighting *weighting, const vreal *distance2,
                           vreal smoothing2, uint32_t count, vreal *restrict weights)
{
    float bases[SAMPLES_PER_PASS * LANES];
    typedef float lane_floats
        __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));
    const uint32_t padded = (count + WAYS - 1) / WAYS * WAYS, halves = weighting->halves;
    for (uint32_t i = 0; i < padded; i++)
        ((lane_floats *)bases)[i] = __builtin_convertvector(
            smaller(larger((distance2[i] + smoothing2) * weighting->scale2, splat(0x1p-100)),
                    splat(0x1p100)),
            lane_floats);
    const int roots = halves % 4 == 0 ? 0 : halves % 2 == 0 ? 1 : 2;
    for (uint32_t i = 0; i < padded * LANES; i++)
        bases[i] = 1 / (roots == 0   ? bases[i]
                        : roots == 1 ? sqrtf(bases[i])
                                     : sqrtf(sqrtf(bases[i])));
    for (uint32_t i = 0; i < padded; i += WAYS) {
        vreal powers[WAYS];
        EACH (way, WAYS)
            powers[way] = __builtin_convertvector(((lane_floats *)bases)[i + way], vreal);
        whole_power_each(WAYS, powers, halves >> (2 - roots));
        memcpy(weights + i, powers, sizeof powers);
    }
}

/* Sets the weights of some of the list to their powers of the distance. It pads the list. */
INLINE void weigh_by_distance(const aidw_index *index, const lane_weighting *weighting,
                              aidw_neighborhood *around, aidw_run part, vreal *restrict weights)
{
    const vreal *distance2 = around->distance2 + part.first;
    const vreal scale2 = weighting->scale2, smoothing2 = splat(index->weighting.smoothing2);
    EACH (way, WAYS)
        around->distance2[around->count + way] = around->nearest2;
    vreal smoothed[SAMPLES_PER_PASS + WAYS];
    if (index->breaklines) {
        const double *spacings2 = index->breaklines->spacings2;
        memcpy(smoothed, distance2, (part.count + WAYS - 1) * sizeof *smoothed);
        for (uint32_t i = 0; i < part.count; i++)
            smoothed[i] +=
                LINE_SMOOTHING * LINE_SMOOTHING * spacings2[around->samples[part.first + i]];
        distance2 = smoothed;
    }
    if (weighting->halves) {
        weigh_by_roots(weighting, distance2, smoothing2, part.count, weights);
        return;
    }
    for (uint32_t i = 0; i < part.count; i += WAYS) {
        EACH (way, WAYS)
            weights[i + way] = (distance2[i + way] + smoothing2) * scale2;
        log2_each(WAYS, weights + i);
    }
    for (uint32_t i = 0; i < part.count; i += WAYS)
        power_each(WAYS, weights + i, weighting->exponent);
}

/*
 * Multiplies weights by M and the taper. Where a lane does not take a sample, its weight and its
 * distance become 0.
 */
INLINE void weigh_by_taper(const aidw_workspace *work, const lane_weighting *weighting,
                           aidw_neighborhood *around, aidw_run part, vreal *restrict weights)
{
    const double *sample_weights = work->index->samples.weight;
    vreal *distance2 = around->distance2 + part.first;
    const vreal limit2 = around->limit2;
    const bool tapers = work->rules->search.tapers;
    for (uint32_t i = 0; i < part.count && sample_weights; i++)
        weights[i] *= sample_weights[around->samples[part.first + i]];
    for (uint32_t i = 0; i < part.count; i++) {
        const vbits taken = (vbits)(distance2[i] <= limit2);
        distance2[i] = keep(taken, distance2[i]);
        weights[i] = keep(taken, tapers ? weights[i] * aidw_taper(distance2[i], weighting->reach2,
                                                                  weighting->per_reach2)
                                        : weights[i]);
    }
}

/* The pass over the list that starts at `first`. */
INLINE aidw_run pass_from(const aidw_neighborhood *around, uint32_t first)
{
    return (aidw_run){first, AIDW_MIN(around->count - first, SAMPLES_PER_PASS)};
}
