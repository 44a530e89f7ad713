/*
 * Chooses the conditional densities of a Vecchia likelihood. The samples are put in a scattered
 * ordering, and each conditional is that of one sample given its conditioning set: the nearest of
 * the samples before it. Early samples span wide gaps and late ones the samples' own spacing. Each
 * doubling of the ordering gives as many conditionals, so every scale counts, at a cost that is the
 * same for any number of samples.
 */
#pragma once

#include "index/index.h"
#include "methods/kriging/likelihood.h"
#include "methods/kriging/ordering.h"

/* What the conditionals' numbers are measured in, so that all are near 1. */
typedef struct aidw_fit_units {
    double distance; /* in x and y, and on the earth */
    double z;        /* as a coordinate */
    double value;
    double weight; /* M */
} aidw_fit_units;

/* The rows of a conditioning set, the nearest first. The conditional's own row fills the rest. */
typedef struct aidw_conditioning_set {
    uint32_t count, rows[AIDW_CONDITIONING_SIZE + 1];
    double lifts[AIDW_CONDITIONING_SIZE + 1]; /* as in target_group.h, in the index's space */
} aidw_conditioning_set;

typedef struct aidw_conditionals {
    aidw_fit_units units;
    aidw_ordering ordering;
    uint32_t count;
    aidw_conditional_block *blocks; /* spare places in the last one repeat a conditional */
    aidw_conditioning_set *sets;    /* for each place in the blocks */
    /*
     * Late in the ordering, these are the samples' usual spacing and that of their closest pairs.
     */
    double spacing, closest;
} aidw_conditionals;

/* Returns the scale of a model's coordinates and values. */
aidw_fit_units aidw_measure_units(const aidw_model *model);

/* Orders the samples, and makes room in scratch memory. The units must be set. */
bool aidw_start_conditionals(aidw_context *context, const aidw_model *model,
                             aidw_conditionals *conditionals);

/* Chooses the conditioning sets. Nearness is by the model's own anisotropy and z_scale. */
bool aidw_choose_conditionals(aidw_context *context, const aidw_model *model,
                              aidw_conditionals *conditionals);

/* Gives the conditionals the model's values less its drift. Choosing them does that too. */
void aidw_take_responses(const aidw_model *model, aidw_conditionals *conditionals);
