/*
 * The taper, and the trend: a local polynomial regression with a ridge penalty, also known as
 * moving least squares (Lancaster and Salkauskas, 1981). The formulas use the number type of
 * core/number.h.
 */
#pragma once

#include "core/elimination.h"

/* It makes the damping grow in gaps. It is part of what a stored model means, and cannot change. */
#define AIDW_GAP_DAMPING 0.3
/* Keeps a pivot above 0 where every sample lies on the target. Offsets are at most about 1. */
#define AIDW_LEAST_PENALTY 1e-290
#define AIDW_MOST_TERMS 6

/*
 * Returns the biweight taper (1 - d^2 / reach^2)^2, for a d up to a finite reach. The subtraction
 * is exact near the edge.
 */
AIDW_SHARED aidw_number aidw_taper(aidw_number distance2, aidw_number reach2,
                                   aidw_number per_reach2)
{
    const aidw_number room = (reach2 - distance2) * per_reach2;
    return room * room;
}

/* Returns the penalty's factor L, given the square of the nearest distance over the reach. */
AIDW_SHARED aidw_number aidw_damping(double stiffness, aidw_number nearest_share2)
{
    return stiffness + AIDW_GAP_DAMPING * nearest_share2 * nearest_share2;
}

/* Sums of w times what each name spells, for values z at offsets (u, v) and distances d. */
typedef struct aidw_linear_sums {
    aidw_number w, u, v, uu, uv, vv, z, zu, zv;
} aidw_linear_sums;

typedef struct aidw_quadratic_sums {
    aidw_number uuu, uuv, uvv, vvv, uuuu, uuuv, uuvv, uvvv, vvvv, zuu, zuv, zvv;
} aidw_quadratic_sums;

typedef struct aidw_trend_sums {
    aidw_linear_sums linear;
    aidw_quadratic_sums quadratic;
    aidw_number dd, dddd, zz;
} aidw_trend_sums;

AIDW_SHARED void aidw_add_linear(aidw_linear_sums *sums, aidw_number w, aidw_number u,
                                 aidw_number v, aidw_number z)
{
    const aidw_number wu = w * u, wv = w * v;
    sums->w += w;
    sums->u += wu;
    sums->v += wv;
    sums->uu = AIDW_MULTIPLY_ADD(wu, u, sums->uu);
    sums->uv = AIDW_MULTIPLY_ADD(wu, v, sums->uv);
    sums->vv = AIDW_MULTIPLY_ADD(wv, v, sums->vv);
    sums->z = AIDW_MULTIPLY_ADD(w, z, sums->z);
    sums->zu = AIDW_MULTIPLY_ADD(wu, z, sums->zu);
    sums->zv = AIDW_MULTIPLY_ADD(wv, z, sums->zv);
}

AIDW_SHARED void aidw_add_quadratic(aidw_quadratic_sums *sums, aidw_number w, aidw_number u,
                                    aidw_number v, aidw_number z)
{
    const aidw_number wuu = w * u * u, wuuu = wuu * u;
    sums->zuu = AIDW_MULTIPLY_ADD(wuu, z, sums->zuu);
    sums->uuv = AIDW_MULTIPLY_ADD(wuu, v, sums->uuv);
    sums->uuu += wuuu;
    sums->uuuu = AIDW_MULTIPLY_ADD(wuuu, u, sums->uuuu);
    sums->uuuv = AIDW_MULTIPLY_ADD(wuuu, v, sums->uuuv);
    sums->zuv = AIDW_MULTIPLY_ADD(w * u * v, z, sums->zuv);
    const aidw_number wvv = w * v * v, wuvv = wvv * u, wvvv = wvv * v;
    sums->zvv = AIDW_MULTIPLY_ADD(wvv, z, sums->zvv);
    sums->uvv += wuvv;
    sums->vvv += wvvv;
    sums->uuvv = AIDW_MULTIPLY_ADD(wuvv, u, sums->uuvv);
    sums->uvvv = AIDW_MULTIPLY_ADD(wuvv, v, sums->uvvv);
    sums->vvvv = AIDW_MULTIPLY_ADD(wvvv, v, sums->vvvv);
}

/*
 * Adds to the sums that the penalty and the misfit need. `distance2` is in the unit of the offsets.
 */
AIDW_SHARED void aidw_add_squares(aidw_trend_sums *sums, aidw_number w, aidw_number distance2,
                                  aidw_number z)
{
    sums->dd = AIDW_MULTIPLY_ADD(w, distance2, sums->dd);
    sums->dddd = AIDW_MULTIPLY_ADD(w * distance2, distance2, sums->dddd);
    sums->zz = AIDW_MULTIPLY_ADD(w * z, z, sums->zz);
}

typedef struct aidw_fit {
    aidw_number value;    /* the surface's height at the target */
    aidw_number variance; /* the least value of what is minimised */
} aidw_fit;

/*
 * Solves the penalised normal equations of 3 or 6 terms for the intercept. The term in uv lacks its
 * factor of the square root of 2, so it gets half the penalty of the other two.
 */
AIDW_SHARED aidw_fit aidw_fit_terms(const aidw_trend_sums *sums, aidw_number damping, int terms)
{
    const aidw_linear_sums l = sums->linear;
    const aidw_quadratic_sums q = sums->quadratic;
    const aidw_number slope = damping * sums->dd + AIDW_LEAST_PENALTY * l.w;
    const aidw_number bend = damping * sums->dddd + AIDW_LEAST_PENALTY * l.w;
    /* The unknowns are c1 c2 c3 b1 b2 a, as docs/method.md names them. */
    const aidw_number rows[AIDW_MOST_TERMS + 1][AIDW_MOST_TERMS + 1] = {
        {q.uuuu + 2 * bend},
        {q.uuuv, q.uuvv + bend},
        {q.uuvv, q.uvvv, q.vvvv + 2 * bend},
        {q.uuu, q.uuv, q.uvv, l.uu + slope},
        {q.uuv, q.uvv, q.vvv, l.uv, l.vv + slope},
        {l.uu, l.uv, l.vv, l.u, l.v, l.w},
        {q.zuu, q.zuv, q.zvv, l.zu, l.zv, l.z, sums->zz}};
    enum { SIDE = AIDW_MOST_TERMS + 1 };
    aidw_number system[SIDE * SIDE];
    AIDW_UNROLL
    for (int row = 0; row < SIDE; row++) {
        AIDW_UNROLL
        for (int column = 0; column <= row; column++)
            system[row * SIDE + column] = rows[row][column];
    }
    aidw_eliminate(system, AIDW_MOST_TERMS, AIDW_MOST_TERMS - terms);
    const aidw_fit fit = {aidw_last_unknown(system, AIDW_MOST_TERMS),
                          system[SIDE * SIDE - 1] / l.w};
    return fit;
}

AIDW_SHARED aidw_fit aidw_fit_trend(const aidw_trend_sums *sums, aidw_number damping, int trend)
{
    return aidw_fit_terms(sums, damping, trend == AIDW_TREND_QUADRATIC ? AIDW_MOST_TERMS : 3);
}
