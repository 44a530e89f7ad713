/*
 * Chooses the terms of the likelihood. The samples take turns in a scattered order, and a term is a
 * sample with the nearest of those whose turn came before. Early turns span wide gaps and late ones
 * the samples' own spacing, and each doubling of the order gives as many terms. So every scale has
 * its say, at a cost that is the same for any number of samples.
 */
#pragma once

#include "cpu/kriging/likelihood.h"
#include "index/index.h"

#define AIDW_MOST_TERMS_FITTED 1500

/* What the terms' numbers are measured in, so that all are near 1. */
typedef struct aidw_term_units {
    double distance; /* in x and y, and on the earth */
    double z;        /* as a coordinate or a covariate */
    double value;
    double weight; /* M */
} aidw_term_units;

typedef struct aidw_terms {
    aidw_term_units units;
    uint32_t count;
    uint32_t rows[AIDW_MOST_TERMS_FITTED]; /* of each term's own sample, in the model */
    aidw_term_block *blocks;               /* spare places in the last one repeat a term */
    double spacing; /* the median distance to the nearest condition, among late turns */

    /*
     * Samples that nearly coincide are used once, as they would pass for proof that there is no
     * noise.
     */
    double copies;                         /* the mean number of samples at a place */
    double copy_distance, copy_difference; /* the medians between two of them */
} aidw_terms;

/* Returns the scale of a model's coordinates and values. */
aidw_term_units aidw_measure_units(const aidw_model *model);

/*
 * Fills `terms`, whose units must be set and whose blocks must have room for
 * AIDW_MOST_TERMS_FITTED. Nearness is by the model's own anisotropy and z_scale.
 */
bool aidw_choose_terms(aidw_context *context, const aidw_model *model, aidw_terms *terms);
