/*
 * A weight as a sum of Gaussians. With s = alpha / 2 and u = d^2, the trapezoid rule in log t gives
 *     u^-s = integral of t^(s - 1) exp(-t u) dt / Gamma(s) = sum over j of c q^j exp(-t_j u).
 * Only c and q depend on the power, so one blurred grid for each Gaussian serves every target.
 * Gaussians too narrow for the grid are left out. Those of the finest grid mimic the tail of the
 * widest of them, so that they matter only within AIDW_NEAR_REACH2.
 *
 * Lengths are in steps of the finest grid. Each grid is three times as coarse as the last, and
 * points meet it through B-splines, which lose nothing from one grid to the next.
 */
#pragma once

#include <stdbool.h>

/* The numbers here are the mesh's design, which test/unit/mesh.c holds to its stated error. */
#define AIDW_MESH_LEVELS 9
#define AIDW_COARSENING 3
/* From this grid up, Gaussians are added up ahead for a table of powers. */
#define AIDW_TABLE_LEVEL 2
#define AIDW_LOG_NARROWEST_RATE (-3) /* log2 of t_0: a standard deviation of two steps */

/*
 * A mesh is fine, or for loose tolerances rough. Each of these takes whether it is rough, and is
 * largest for a fine one.
 */
#define AIDW_PER_LEVEL(rough) ((rough) ? 3 : 4) /* Gaussians on each grid */
#define AIDW_NEAR_REACH2(rough) ((rough) ? 36.0F : 68.0F)
/* Enough for distances within that reach. The last few also stand for all wider ones. */
#define AIDW_NEAR_GAUSSIANS(rough) (AIDW_TABLE_LEVEL * AIDW_PER_LEVEL(rough) + AIDW_TAIL_TERMS)
#define AIDW_NEAR_TERMS(rough) ((rough) ? 8 : 13) /* of their polynomials there */
#define AIDW_STENCIL(rough) ((rough) ? 4 : 8)     /* nodes a side that a point touches */
/* Each blur's taps to a side: 4.6 or 5.6 standard deviations of what the splines leave to it. */
#define AIDW_BLUR_REACH(rough, number)                                                             \
    ((number) == 0 ? 9 - (rough) : (number) == 1 ? 13 : (number) == 2 ? 18 + (rough) : 25)

#define AIDW_MOST_GAUSSIANS (AIDW_MESH_LEVELS * AIDW_PER_LEVEL(false))
#define AIDW_MOST_TAPS (AIDW_BLUR_REACH(false, AIDW_PER_LEVEL(false) - 1) + 1)
#define AIDW_FIT_TERMS 14
#define AIDW_TAIL_TERMS 4
/* The powers that are served, and how far from their middle the fits hold. */
#define AIDW_MESH_ALPHA_LOW 1.0
#define AIDW_MESH_ALPHA_HIGH 5.0
#define AIDW_FIT_MIDDLE 3.0
#define AIDW_FIT_HALF_RANGE 2.5

/* Polynomials are by rising power, of a variable that runs over [-1, 1]. */
typedef struct aidw_gaussians {
    /* Each node's weight, twice over for the two charges, in the place between two nodes. */
    _Alignas(64) float spline[AIDW_STENCIL(false)][2 * AIDW_STENCIL(false)];
    /* Symmetric filters, from the middle out. */
    float blurs[AIDW_PER_LEVEL(false)][AIDW_MOST_TAPS], coarsening[AIDW_STENCIL(false) + 1];
    float rates[AIDW_MOST_GAUSSIANS];                       /* t_j */
    float first[AIDW_FIT_TERMS], ratio[AIDW_FIT_TERMS];     /* c / t_0^s and q, in the power */
    float near[AIDW_NEAR_GAUSSIANS(false)][AIDW_FIT_TERMS]; /* exp(-t_j u), in u up to the reach */
    /* Any wider Gaussian from the last few: Lagrange's polynomials in t over the last one's t. */
    float tail[AIDW_TAIL_TERMS][AIDW_TAIL_TERMS];
    /* Beyond the near reach, exp(-t_-1 u) in terms of the finest grid's Gaussians. */
    float mimic[AIDW_PER_LEVEL(false)];
    bool is_rough;
} aidw_gaussians;

const aidw_gaussians *aidw_gaussian_tables(bool rough);

/* How many serve squared distances up to this. It may be more than there are. */
int aidw_gaussians_needed(bool rough, double distance2);

/* The largest relative error in any one weight, as test/unit/mesh.c finds it. */
double aidw_gaussians_error(bool rough, double alpha);
