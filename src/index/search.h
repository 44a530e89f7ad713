/*
 * Searches of the index from one point, with filters on which samples count. They walk the tree
 * depth first, nearest child first, and skip each node that cannot hold a better sample (Friedman,
 * Bentley and Finkel, 1977). cpu/search has the faster search for vectors of targets.
 */
#pragma once

#include "core/parallel.h"
#include "index/barriers.h"

/* A place, and which samples count there. Results mean nothing once the call is stopped. */
typedef struct aidw_query {
    const aidw_index *index;
    const aidw_worker *worker;
    double point[3];
    uint32_t excluded;
    double gap2; /* samples this close on the ground, before anisotropy, are left out; or -1 */
    aidw_sight *sight; /* or NULL */
    /*
     * The normals of a sector's two edges, or NULL. A sample on the point is in the first sector.
     */
    double (*edges)[3];
    bool first_sector;
} aidw_query;

static inline aidw_query aidw_query_at(const aidw_index *index, const double point[3],
                                       uint32_t excluded, const aidw_worker *worker)
{
    const aidw_query query = {index, worker, {point[0], point[1], point[2]}, excluded, -1, NULL,
                              NULL,  false};
    return query;
}

/*
 * Finds up to `wanted` nearest samples within a squared distance, and returns their number. They
 * are left in `heap`, with the farthest first.
 */
uint32_t aidw_find_nearest(const aidw_query *query, uint32_t wanted, double distance2,
                           aidw_neighbor *heap);

/* Turns such a heap into a list with the nearest first. */
void aidw_sort_nearest(const aidw_query *query, aidw_neighbor *heap, uint32_t count);

typedef void aidw_neighbor_visitor(void *state, aidw_neighbor neighbor);
/* Visits every sample that counts within a squared distance, in no set order. */
void aidw_visit_within(const aidw_query *query, double distance2, aidw_neighbor_visitor *visit,
                       void *state);

/*
 * Returns the number of samples in the gap. Those outside it go to the visitors, if any: whole
 * nodes where that is possible, and else one by one.
 */
uint32_t aidw_split_at_gap(const aidw_query *query, void (*visit_node)(void *state, uint32_t node),
                           aidw_neighbor_visitor *visit, void *state);

/* Clamps a value to the range of the samples that count. At least one must count. */
double aidw_hold_within_range(const aidw_query *query, double value);

/* Returns the weighted mean of the samples that lie at the point. At least one must. */
double aidw_mean_at(const aidw_query *query);
