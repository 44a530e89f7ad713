/*
 * Predicts the test points under many candidate options from one search. Each test point's nearest
 * samples are listed once, and a kernel then takes a test point in each lane. It serves tapered
 * neighbourhoods, which is all that tuning tries unless the user has ruled them out.
 */
#pragma once

#include "fit/test_points/test_points.h"
#include "index/paths.h"
#include "simd/isa.h"

/* More than the largest neighbourhood, so that one with another anisotropy is mostly within it. */
#define AIDW_LONGEST_LIST 384

typedef struct aidw_neighbor_list {
    double point[3];
    double axes[2][3]; /* of the ground there, which a candidate's angle is measured against */
    uint32_t count;
    uint32_t *samples; /* the nearest first */
    double *detours2;  /* what paths round barriers add to their squared distances; or NULL */
} aidw_neighbor_list;

typedef struct aidw_neighbor_lists {
    const aidw_index *index;
    const aidw_test_points *tests;
    aidw_space ground;
    uint32_t room; /* in each list */
    aidw_neighbor_list *lists;
    aidw_wavefront *wavefronts; /* while they are filled, as in index/paths.h */
    void *kernel_memory;        /* for each thread */
} aidw_neighbor_lists;

static inline double aidw_listed_distance2(const aidw_index *index, const aidw_neighbor_list *list,
                                           uint32_t place)
{
    return aidw_distance2(&index->samples, list->samples[place], list->point) +
           (list->detours2 ? list->detours2[place] : 0);
}

/* Whether the lists can predict for these options. */
static inline bool aidw_lists_serve(const aidw_options *options)
{
    return options->taper && options->max_points > 0 && options->max_points < AIDW_LONGEST_LIST &&
           options->sectors == 1 && aidw_method_gives(options, AIDW_POWER);
}

/* Allocates the lists in scratch memory. */
bool aidw_start_lists(aidw_context *context, const aidw_isa *isa, const aidw_test_points *tests,
                      const aidw_model *model, aidw_neighbor_lists *lists);

/*
 * Fills them from an index in which the test points are located, and which must outlast their use.
 */
bool aidw_fill_lists(aidw_context *context, const aidw_index *index, aidw_neighbor_lists *lists);

/* The candidates may differ from each other in the options that tuning chooses, but for z_slope. */
typedef struct aidw_trials {
    const aidw_neighbor_lists *lists;
    uint32_t count;
    const aidw_options *candidates;
    double *const *predictions; /* for each candidate and test point; NaN with too few neighbours */
} aidw_trials;

bool aidw_predict_from_lists(aidw_context *context, const aidw_isa *isa, const aidw_trials *trials);

/* Sets r_obs at each test point for the index's own anisotropy, or NaN. */
void aidw_spacings_from_lists(const aidw_neighbor_lists *lists, uint32_t k, double *r_obs);

typedef struct aidw_candidate_kernels {
    size_t memory_bytes;
    /* For a run of test points. It gives the same bits on every instruction set. */
    void (*predict)(const aidw_trials *, uint32_t first, uint32_t count, void *memory);
} aidw_candidate_kernels;

AIDW_DECLARE_KERNELS(aidw_candidate_kernels, 64, aidw_candidate_kernels_for)
