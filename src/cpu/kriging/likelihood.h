/*
 * The terms of a Vecchia likelihood (Vecchia, 1988): each is one sample, kriged from a few others.
 * The kernel gives each term's error and variance, with their derivatives by the parameters.
 */
#pragma once

#include "core/variogram.h"
#include "simd/isa.h"

#define AIDW_CONDITIONS 16 /* the most samples that a term is predicted from; even */
#define AIDW_TERMS_PER_BLOCK 8

/* All but the stretch and the slope are logarithms. */
typedef enum aidw_parameter {
    AIDW_SILL, /* one for each structure */
    AIDW_RANGE = AIDW_SILL + AIDW_MOST_STRUCTURES,
    AIDW_NUGGET = AIDW_RANGE + AIDW_MOST_STRUCTURES,
    AIDW_STRETCH, /* p and q, below */
    AIDW_Z_SCALE = AIDW_STRETCH + 2,
    AIDW_SLOPE,
    AIDW_PARAMETERS
} aidw_parameter;

/*
 * Anisotropy keeps areas: d^2 = sqrt(1 + p^2 + q^2) (x^2 + y^2) + p (x^2 - y^2) + 2 q x y +
 * (z_scale z)^2.
 */
typedef struct aidw_trial {
    aidw_variogram variogram;
    double stretch[2], z_scale, slope;
} aidw_trial;

typedef double aidw_by_term[AIDW_TERMS_PER_BLOCK];

/* Offsets, values and covariates are differences from those of the term's own sample. */
typedef struct aidw_term_block {
    aidw_by_term present[AIDW_CONDITIONS]; /* 1, or 0 after the last condition */
    aidw_by_term offsets[3][AIDW_CONDITIONS], values[AIDW_CONDITIONS], covariates[AIDW_CONDITIONS];
    aidw_by_term noise[AIDW_CONDITIONS + 1]; /* 1 / M; the last is the term's own */

    /* The results. Variances are shares of the total sill. */
    aidw_by_term error, variance;
    aidw_by_term error_by[AIDW_PARAMETERS], variance_by[AIDW_PARAMETERS];
} aidw_term_block;

typedef struct aidw_likelihood_kernels {
    /* Gives the same bits on every instruction set. */
    void (*predict)(const aidw_trial *, aidw_term_block *);
} aidw_likelihood_kernels;

AIDW_DECLARE_KERNELS(aidw_likelihood_kernels, 64, aidw_likelihood_kernels_for)
