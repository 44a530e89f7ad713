/* Gathers the sums of core/trend.h's weighted least squares, for a target in each lane. */
#pragma once

#include "methods/weighting/weights.h"

/*
 * With less, the bend of a contour would pass for samples on all sides. It is part of what a stored
 * margin means, and cannot change.
 */
#define LEAST_IMBALANCE_DAMPING 0.003

typedef struct lane_regression {
    lane_weighting weighting;
    vreal damping;
    vreal unit;       /* brings the farthest offset near 1, so that no fourth power overflows */
    vreal axes[2][3]; /* east and north, in three dimensions */
    aidw_trend_sums sums;
} lane_regression;

static size_t regression_bytes(const aidw_rules *rules)
{
    return sizeof(lane_regression);
}

/* Sets the taper, the damping and the local axes of a vector of targets, and clears their sums. */
INLINE void start_regression(const aidw_index *index, const aidw_neighborhood *around,
                             double stiffness, lane_regression *fit)
{
    start_taper(around, &fit->weighting);
    const vreal share2 = choose((vbits)(around->nearest2 < around->reach2),
                                around->nearest2 / around->reach2, splat(1));
    fit->damping = aidw_damping(stiffness, share2);
    const aidw_box *all = &index->tree.nodes[0].box;
    fit->unit =
        unit_for(larger(smaller(around->limit2, around->nearest2 + aidw_box_span2(all, all)),
                        splat(AIDW_SAME_PLACE2)));
    for (int lane = 0; index->space.dimensions == 3 && lane < LANES; lane++) {
        const vreal *at = around->points.at;
        double axes[2][3];
        aidw_tangent_axes(&index->space, (double[]){at[0][lane], at[1][lane], at[2][lane]}, axes);
        EACH (direction, 2)
            EACH (axis, 3)
                fit->axes[direction][axis][lane] = axes[direction][axis];
    }
    fit->sums = (aidw_trend_sums){.dd = {0}};
}

/*
 * Adds weighted samples to the sums, in several loops that each have few enough to keep in
 * registers.
 */
INLINE void add_to_regression_in(int dimensions, const aidw_index *index,
                                 const aidw_neighborhood *around, aidw_run part,
                                 const vreal *weights, bool is_quadratic, lane_regression *fit)
{
    vreal u[SAMPLES_PER_PASS], v[SAMPLES_PER_PASS];
    double values[SAMPLES_PER_PASS];
    aidw_trend_sums squares = {.dd = fit->sums.dd, .dddd = fit->sums.dddd, .zz = fit->sums.zz};
    aidw_linear_sums linear = fit->sums.linear;
    const bool is_fused = dimensions == 2 && is_quadratic;
    for (uint32_t i = 0; i < part.count; i++) {
        const uint32_t sample = around->samples[part.first + i];
        vreal steps[3];
        EACH (axis, dimensions)
            steps[axis] = aidw_offset_to(index, around, sample, axis) * fit->unit;
        u[i] = dimensions == 2 ? steps[0] : steps[0] * fit->axes[0][0] + steps[1] * fit->axes[0][1];
        v[i] = dimensions == 2 ? steps[1]
                               : steps[0] * fit->axes[1][0] + steps[1] * fit->axes[1][1] +
                                     steps[2] * fit->axes[1][2];
        values[i] = aidw_scaled_value(index, sample);
        if (is_fused)
            aidw_add_linear(&linear, weights[i], u[i], v[i], splat(values[i]));
        else
            aidw_add_squares(&squares, weights[i],
                             around->distance2[part.first + i] * fit->unit * fit->unit,
                             splat(values[i]));
    }
    fit->sums.dd = squares.dd;
    fit->sums.dddd = squares.dddd;
    fit->sums.zz = squares.zz;
    for (uint32_t i = 0; i < part.count && !is_fused; i++)
        aidw_add_linear(&linear, weights[i], u[i], v[i], splat(values[i]));
    fit->sums.linear = linear;
    if (!is_quadratic)
        return;
    aidw_quadratic_sums quadratic = fit->sums.quadratic;
    for (uint32_t i = 0; i < part.count; i++)
        aidw_add_quadratic(&quadratic, weights[i], u[i], v[i], splat(values[i]));
    fit->sums.quadratic = quadratic;
    if (dimensions == 3)
        return;
    fit->sums.dd = linear.uu + linear.vv;
    fit->sums.dddd = quadratic.uuuu + 2 * quadratic.uuvv + quadratic.vvvv;
}

/* Adds a part of the list, whose weights still lack M and the taper. */
INLINE void add_to_regression(const aidw_workspace *work, aidw_neighborhood *around, aidw_run part,
                              vreal *weights, bool is_quadratic)
{
    lane_regression *fit = work->estimator_state;
    weigh_by_taper(work, &fit->weighting, around, part, weights);
    if (work->index->space.dimensions == 3)
        add_to_regression_in(3, work->index, around, part, weights, is_quadratic, fit);
    else if (is_quadratic)
        add_to_regression_in(2, work->index, around, part, weights, true, fit);
    else
        add_to_regression_in(2, work->index, around, part, weights, false, fit);
}

/*
 * Stores each target's imbalance, if it is wanted. It is what the regression gives for values that
 * are the samples' own offsets, where the truth is 0.
 */
INLINE void store_imbalance(const aidw_workspace *work, const aidw_neighborhood *around, int trend)
{
    if (!(work->rules->results & AIDW_IMBALANCE))
        return;
    const lane_regression *fit = work->estimator_state;
    const aidw_linear_sums l = fit->sums.linear;
    const aidw_quadratic_sums q = fit->sums.quadratic;
    const vreal of_offsets[2][AIDW_MOST_TERMS] = {{l.u, l.uu, l.uv, q.uuu, q.uuv, q.uvv},
                                                  {l.v, l.uv, l.vv, q.uuv, q.uvv, q.vvv}};
    vreal length2 = splat(0);
    for (int axis = 0; axis < 2; axis++) {
        aidw_trend_sums sums = fit->sums;
        sums.linear.z = of_offsets[axis][0];
        sums.linear.zu = of_offsets[axis][1];
        sums.linear.zv = of_offsets[axis][2];
        sums.quadratic.zuu = of_offsets[axis][3];
        sums.quadratic.zuv = of_offsets[axis][4];
        sums.quadratic.zvv = of_offsets[axis][5];
        const vreal miss =
            aidw_fit_trend(&sums, larger(fit->damping, splat(LEAST_IMBALANCE_DAMPING)), trend)
                .value;
        length2 += miss * miss;
    }
    store_lanes(work->batch.imbalance + around->run.first, around->run.count,
                square_root(keep((vbits)(length2 > 0), length2)) / fit->unit);
}
