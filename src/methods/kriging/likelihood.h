/*
 * The conditionals of a Vecchia likelihood (Vecchia, 1988): each is one sample, kriged from a few
 * others. The kernel gives each conditional's error and variance, with their derivatives by the
 * parameters.
 */
#pragma once

#include "core/variogram.h"
#include "simd/isa.h"

/*
 * The most samples in a conditioning set, which must be even. On `make bench BENCH=further`, 8 is
 * 0.8% worse in mean RMSE, and 32 is no better.
 */
#define AIDW_CONDITIONING_SIZE 16
/* The errors are taken to follow Student's t, so that a few large ones do not steer the fit. */
#define AIDW_ERROR_FREEDOM 15     /* tuned there: 6 to 20 is within 0.2% */
#define AIDW_BLOCK_CONDITIONALS 8 /* the lanes of the widest vector */

/* All but the stretch are logarithms. */
typedef enum aidw_parameter {
    AIDW_SILL, /* one for each structure */
    AIDW_RANGE = AIDW_SILL + AIDW_MOST_STRUCTURES,
    AIDW_NUGGET = AIDW_RANGE + AIDW_MOST_STRUCTURES,
    AIDW_STRETCH, /* p and q, below */
    AIDW_Z_SCALE = AIDW_STRETCH + 2,
    AIDW_PARAMETERS
} aidw_parameter;

/*
 * Anisotropy keeps areas: d^2 = sqrt(1 + p^2 + q^2) (x^2 + y^2) + p (x^2 - y^2) + 2 q x y +
 * (z_scale z)^2.
 */
typedef struct aidw_trial {
    aidw_variogram variogram;
    double stretch[2], z_scale;
} aidw_trial;

typedef double aidw_by_conditional[AIDW_BLOCK_CONDITIONALS];

/* Offsets and values are differences from those of the conditional's own sample. */
typedef struct aidw_conditional_block {
    aidw_by_conditional present[AIDW_CONDITIONING_SIZE]; /* 1, or 0 after the last of the set */
    /* The fourth offset is the lift of a sample behind a barrier, which no parameter changes. */
    aidw_by_conditional offsets[4][AIDW_CONDITIONING_SIZE], values[AIDW_CONDITIONING_SIZE];
    /* 1 / M. The last is that of the conditional's own sample. */
    aidw_by_conditional noise[AIDW_CONDITIONING_SIZE + 1];

    /* The results. Variances are shares of the total sill. */
    aidw_by_conditional error, variance;
    aidw_by_conditional error_by[AIDW_PARAMETERS], variance_by[AIDW_PARAMETERS];
} aidw_conditional_block;

typedef struct aidw_likelihood_kernels {
    /* Gives the same bits on every instruction set. */
    void (*predict)(const aidw_trial *, aidw_conditional_block *);
} aidw_likelihood_kernels;

AIDW_DECLARE_KERNELS(aidw_likelihood_kernels, 64, aidw_likelihood_kernels_for)
