/*
 * Predicts the test points under many candidate options from one search. Each test point's nearest
 * samples are listed once, and a kernel then takes a test point in each lane. It serves tapered
 * neighbourhoods, which is all that tuning tries unless the user has ruled them out.
 */
#pragma once

#include "core/parallel.h"
#include "fit/test_points/test_points.h"
#include "simd/isa.h"

/* The largest neighbourhood of a trend, and the first sample that it leaves out. */
#define AIDW_LONGEST_LIST (AIDW_MAX_TREND_POINTS + 1)
#define AIDW_TESTS_PER_RUN 32

typedef struct aidw_neighbor_lists {
    const aidw_index *index;
    const aidw_test_points *tests;
    uint32_t room; /* in each list */
    uint32_t counts[AIDW_MOST_TEST_POINTS];
    aidw_neighbor *neighbors; /* list by list, the nearest first */
} aidw_neighbor_lists;

/* Whether the lists can predict for these options. */
static inline bool aidw_lists_serve(const aidw_options *options)
{
    return options->taper && options->max_points > 0 && options->max_points < AIDW_LONGEST_LIST &&
           options->sectors == 1;
}

/* Returns how much of each list some options need. */
static inline uint32_t aidw_listed_for(const aidw_index *index, const aidw_options *options)
{
    return AIDW_MIN((uint32_t)AIDW_MAX(options->max_points + 1, options->k), index->count);
}

/* Fills the lists anew, in scratch memory. The test points must be located in the index. */
bool aidw_list_neighbors(aidw_context *context, uint32_t room, aidw_neighbor_lists *lists);

/* The candidates may differ from the index's options in their powers, trend and max_points. */
typedef struct aidw_trials {
    const aidw_neighbor_lists *lists;
    uint32_t depth; /* the most of each list that a candidate needs */
    uint32_t count;
    const aidw_options *candidates;
    double *predictions; /* candidate by candidate; NaN where a test point has too few neighbours */
} aidw_trials;

typedef struct aidw_candidate_kernels {
    /* For a run of the trials' test points. It gives the same bits on every instruction set. */
    aidw_range_function *predict;
} aidw_candidate_kernels;

AIDW_DECLARE_KERNELS(aidw_candidate_kernels, 64, aidw_candidate_kernels_for)
