/*
 * Predicts the probes under many candidate options from one search. Each probe's nearest samples
 * are listed once, and a kernel then takes a probe in each lane. It serves tapered neighbourhoods,
 * which is all that tuning tries unless the user has ruled them out.
 */
#pragma once

#include "simd/isa.h"
#include "tune/probes/probes.h"

/* More than the largest neighbourhood, so that one with another anisotropy is mostly within it. */
#define AIDW_LONGEST_LIST 384

typedef struct aidw_probe_list {
    double point[3];
    uint32_t count;
    uint32_t *samples; /* the nearest first */
} aidw_probe_list;

typedef struct aidw_probe_lists {
    const aidw_index *index;
    const aidw_probes *probes;
    uint32_t room; /* in each list */
    aidw_probe_list *lists;
    void *kernel_memory; /* for each thread */
} aidw_probe_lists;

/* Whether the lists can predict for these options. */
static inline bool aidw_lists_serve(const aidw_options *options)
{
    return options->taper && options->max_points > 0 && options->max_points < AIDW_LONGEST_LIST &&
           options->sectors == 1 && !aidw_is_kriging(options);
}

/* Allocates the lists in scratch memory. */
bool aidw_start_lists(aidw_context *context, const aidw_isa *isa, const aidw_probes *probes,
                      size_t samples, aidw_probe_lists *lists);

/* Fills them from an index in which the probes are located, and which must outlast their use. */
bool aidw_fill_lists(aidw_context *context, const aidw_index *index, aidw_probe_lists *lists);

/* The candidates may differ from each other in the options that tuning chooses, but for z_slope. */
typedef struct aidw_trials {
    const aidw_probe_lists *lists;
    uint32_t count;
    const aidw_options *candidates;
    double *const *predictions; /* for each candidate and probe; NaN with too few neighbours */
} aidw_trials;

bool aidw_predict_from_lists(aidw_context *context, const aidw_isa *isa, const aidw_trials *trials);

/* Sets r_obs at each probe for the index's own anisotropy, or NaN. */
void aidw_spacings_from_lists(const aidw_probe_lists *lists, uint32_t k, double *r_obs);

typedef struct aidw_candidate_kernels {
    size_t memory_bytes;
    /* For a run of probes. It gives the same bits on every instruction set. */
    void (*predict)(const aidw_trials *, uint32_t first, uint32_t count, void *memory);
} aidw_candidate_kernels;

AIDW_DECLARE_KERNELS(aidw_candidate_kernels, 64, aidw_candidate_kernels_for)
