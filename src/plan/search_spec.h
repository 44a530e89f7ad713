/* Which samples a search must find for each target. It says nothing of what is done with them. */
#pragma once

#include "index/index.h"

/* What orders the samples, from the nearest on. */
typedef enum aidw_metric {
    AIDW_BY_DISTANCE,
    AIDW_BY_RANK, /* the distance times a factor of each sample, from index/ranks.h */
} aidw_metric;

typedef struct aidw_search_spec {
    aidw_metric metric;
    uint32_t k;          /* how many samples r_obs is the mean distance to */
    bool needs_r_obs;    /* if not, the nearest sample may stand in for the k nearest */
    uint32_t max_points; /* 0 if it limits nothing */
    uint32_t min_points; /* a target with fewer neighbours has no estimate */
    int sectors;         /* max_points counts in each of these */
    bool tapers;         /* whether samples fade out towards the neighbourhood's edge */
    double radius2;      /* the largest squared distance of a neighbour, or infinity */

    /* These two are squares in the metric. By rank, a radius bounds neither. */
    double limit2; /* of the farthest neighbour, or infinity */
    double reach2; /* of the farthest place where a taper ends, or AIDW_ENDLESS_REACH2 */
} aidw_search_spec;

/* Returns the search that a model's options describe, among `available` samples. */
aidw_search_spec aidw_search_of(const aidw_options *options, uint32_t available);

/* Returns a search for the `count` nearest samples, whatever the model's options. */
aidw_search_spec aidw_search_for_nearest(uint32_t count, uint32_t available);

/* Returns the factors of a search by rank, or NULL. */
static inline const struct aidw_ranks *aidw_ranks_for(const aidw_index *index,
                                                      const aidw_search_spec *search)
{
    return search->metric == AIDW_BY_RANK ? index->ranks : NULL;
}
