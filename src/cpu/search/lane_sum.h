/* The weighted mean or trend of listed samples, a target in each lane. */
#ifndef AIDW_LANE_SUM_H
#define AIDW_LANE_SUM_H

#include "cpu/search/guessed_reach.h"
#include "cpu/search/lane_search.h"

#define AIDW_NUMBER vreal
#define AIDW_MULTIPLY_ADD multiply_add
#include "core/trend.h"

#define SAMPLES_PER_PASS 64

/* A target's own sample is at an infinite distance. There is room to pad it to whole WAYS. */
typedef struct sample_list {
    uint32_t count;
    uint32_t samples[GUESS_ROOM + WAYS];
    vreal distance2[GUESS_ROOM + WAYS];
} sample_list;

typedef struct target_lanes {
    lane_points points;
    vreal self;
    /* From the search. The last sample within max_points, and the first beyond it, may be tied. */
    vreal nearest2, r_obs, kth2, last2, next2;

    vreal limit2, scale2, exponent;
    vreal reach2, per_reach2, damping;
    vreal unit, axes[2][3]; /* of the offsets */
    vreal count;
    aidw_trend_sums sums;
    aidw_run run;
    unsigned tied; /* a bit for each lane whose sum stops at this sample: */
    uint32_t last[LANES];
} target_lanes;

static void drop_lost_ties(const aidw_index *index, const target_lanes *sum, sample_list *list)
{
    for (unsigned left = sum->tied; left; left &= left - 1) {
        const int lane = __builtin_ctz(left);
        const aidw_neighbor last = {sum->limit2[lane], sum->last[lane]};
        for (uint32_t i = 0; i < list->count; i++)
            if (aidw_neighbor_precedes(&index->samples, last,
                                       (aidw_neighbor){list->distance2[i][lane], list->samples[i]}))
                list->distance2[i][lane] = INFINITY;
    }
}

/* Also brings the distances of samples that a lane leaves out within its limit. */
INLINE void find_weights(const aidw_workspace *work, target_lanes *sum, const uint32_t *samples,
                         vreal *distance2, uint32_t count, vreal *restrict weights)
{
    const aidw_index *index = work->index;
    const vreal limit2 = sum->limit2, scale2 = sum->scale2, smoothing2 = splat(index->smoothing2);
    for (uint32_t i = 0; i < count && !work->rules->spread; i += WAYS) {
        EACH (way, WAYS)
            weights[i + way] = (distance2[i + way] + smoothing2) * scale2;
        log2_each(WAYS, weights + i);
    }
    for (uint32_t i = 0; i < count && !work->rules->spread; i += WAYS)
        power_each(WAYS, weights + i, sum->exponent);
    for (uint32_t i = 0; i < count && work->rules->spread; i++)
        weights[i] = splat(1);
    for (uint32_t i = 0; i < count && index->samples.weight; i++)
        weights[i] *= index->samples.weight[samples[i]];
    const bool tapers = index->options.taper;
    vreal taken_count = sum->count;
    for (uint32_t i = 0; i < count; i++) {
        const vbits taken = (vbits)(distance2[i] <= limit2);
        distance2[i] = keep(taken, distance2[i]);
        weights[i] =
            keep(taken, tapers ? weights[i] * aidw_taper(distance2[i], sum->reach2, sum->per_reach2)
                               : weights[i]);
        taken_count += keep(taken, splat(1));
    }
    sum->count = taken_count;
}

INLINE void add_to_mean(const aidw_index *index, target_lanes *sum, const uint32_t *samples,
                        uint32_t count, const vreal *weights)
{
    vreal weight = sum->sums.linear.w, weighted = sum->sums.linear.z;
    for (uint32_t i = 0; i < count; i++) {
        weight += weights[i];
        weighted = multiply_add(weights[i], splat(aidw_scaled_value(index, samples[i])), weighted);
    }
    sum->sums.linear.w = weight;
    sum->sums.linear.z = weighted;
}

/* In several passes, each with few enough sums to keep in registers. */
INLINE void add_to_trend(int dimensions, const aidw_workspace *work, target_lanes *sum,
                         const uint32_t *samples, const vreal *distance2, uint32_t count,
                         const vreal *weights)
{
    const aidw_index *index = work->index;
    vreal u[SAMPLES_PER_PASS], v[SAMPLES_PER_PASS];
    double values[SAMPLES_PER_PASS];
    aidw_trend_sums squares = {.dd = sum->sums.dd, .dddd = sum->sums.dddd, .zz = sum->sums.zz};
    for (uint32_t i = 0; i < count; i++) {
        vreal steps[3];
        EACH (axis, dimensions)
            steps[axis] =
                (index->samples.position[axis][samples[i]] - sum->points.at[axis]) * sum->unit;
        u[i] = dimensions == 2 ? steps[0] : steps[0] * sum->axes[0][0] + steps[1] * sum->axes[0][1];
        v[i] = dimensions == 2 ? steps[1]
                               : steps[0] * sum->axes[1][0] + steps[1] * sum->axes[1][1] +
                                     steps[2] * sum->axes[1][2];
        values[i] = aidw_scaled_value(index, samples[i]);
        aidw_add_squares(&squares, weights[i], distance2[i] * sum->unit * sum->unit,
                         splat(values[i]));
    }
    sum->sums.dd = squares.dd;
    sum->sums.dddd = squares.dddd;
    sum->sums.zz = squares.zz;
    aidw_linear_sums linear = sum->sums.linear;
    for (uint32_t i = 0; i < count; i++)
        aidw_add_linear(&linear, weights[i], u[i], v[i], splat(values[i]));
    sum->sums.linear = linear;
    if (index->options.trend != AIDW_TREND_QUADRATIC)
        return;
    aidw_quadratic_sums quadratic = sum->sums.quadratic;
    for (uint32_t i = 0; i < count; i++)
        aidw_add_quadratic(&quadratic, weights[i], u[i], v[i], splat(values[i]));
    sum->sums.quadratic = quadratic;
}

/* Empties the list. Samples go in one by one, so that the bits do not depend on its length. */
INLINE void add_list(int dimensions, const aidw_workspace *work, target_lanes *sum,
                     sample_list *list)
{
    if (sum->tied)
        drop_lost_ties(work->index, sum, list);
    EACH (way, WAYS)
        list->distance2[list->count + way] = sum->nearest2;
    for (uint32_t done = 0; done < list->count; done += SAMPLES_PER_PASS) {
        const uint32_t count = AIDW_MIN(list->count - done, SAMPLES_PER_PASS);
        vreal weights[SAMPLES_PER_PASS];
        find_weights(work, sum, list->samples + done, list->distance2 + done, count, weights);
        if (work->index->options.trend)
            add_to_trend(dimensions, work, sum, list->samples + done, list->distance2 + done, count,
                         weights);
        else
            add_to_mean(work->index, sum, list->samples + done, count, weights);
    }
    list->count = 0;
}

static void add_listed(const aidw_workspace *work, target_lanes *sum, sample_list *list)
{
    if (work->index->space.dimensions == 3)
        add_list(3, work, sum, list);
    else
        add_list(2, work, sum, list);
}

#endif
