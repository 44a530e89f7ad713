/*
 * Searches of the index from one point, with filters on which samples count. They walk the tree
 * depth first, nearest child first, and skip each node that cannot hold a better sample (Friedman,
 * Bentley and Finkel, 1977). cpu/search has the faster search for vectors of targets.
 */
#pragma once

#include "core/parallel.h"
#include "index/barriers.h"
#include "index/ranks.h"
#include "space/walls/wavefront.h"

/* What a search by path leaves for the next one nearby. It starts as 0, and changes no result. */
typedef struct aidw_path_hints {
    double rank2;               /* of the last neighbour */
    uint32_t count, passes[64]; /* that left for the target, on the paths that it took */
} aidw_path_hints;

/* A place, and which samples count there. Results mean nothing once the call is stopped. */
typedef struct aidw_query {
    const aidw_index *index;
    const aidw_worker *worker;
    double point[3];
    aidw_box zone; /* the point; or for aidw_split_at_gap's nodes alone, the box of several */
    uint32_t excluded;
    double gap2; /* samples this close on the ground, before anisotropy, are left out; or -1 */
    bool gap_ignores_z;
    aidw_sight *sight;         /* or NULL */
    aidw_wavefront *wavefront; /* or NULL; index/paths.h says when one is needed */
    aidw_path_hints *hints;    /* or NULL */
    bool sees_through;         /* whether every sample counts that a path may lead to */
    /*
     * The normals of a sector's two edges, or NULL. A sample on the point is in the first sector.
     */
    double (*edges)[3];
    bool first_sector;
    /* NULL, or the factors with which searches take and give squared ranks. */
    const aidw_ranks *ranks;
    double radius2; /* with ranks, the largest squared distance of a sample that counts */
    /* NULL, or a test that a sample must pass too. */
    bool (*accepts)(const void *state, uint32_t sample);
    const void *state;
} aidw_query;

static inline aidw_query aidw_query_at(const aidw_index *index, const double point[3],
                                       uint32_t excluded, const aidw_worker *worker)
{
    aidw_query query;
    memset(&query, 0, sizeof query); /* as C++ includes this too */
    query.index = index;
    query.worker = worker;
    query.excluded = excluded;
    query.gap2 = -1;
    for (int axis = 0; axis < 3; axis++)
        query.point[axis] = query.zone.low[axis] = query.zone.high[axis] = point[axis];
    return query;
}

/* Makes a search from one of an index's samples, which does not find that sample. */
static inline aidw_query aidw_query_from(const aidw_index *index, uint32_t sample,
                                         const aidw_worker *worker)
{
    double point[3];
    aidw_sample_point(index, sample, point);
    return aidw_query_at(index, point, sample, worker);
}

/* Returns the squared length of an offset on the ground, that is, before anisotropy. */
static inline double aidw_ground_length2(const aidw_query *query, const double offset[3])
{
    const double across = offset[0] / query->index->options.anisotropy;
    return across * across + offset[1] * offset[1] +
           (query->gap_ignores_z ? 0 : offset[2] * offset[2]);
}

/* The same between the nearest points of the query's zone and a box, or between the farthest. */
static inline double aidw_ground_distance2(const aidw_query *query, const aidw_box *box,
                                           bool farthest)
{
    double offset[3];
    for (int axis = 0; axis < 3; axis++) {
        const double low = box->low[axis] - query->zone.high[axis],
                     high = box->high[axis] - query->zone.low[axis];
        offset[axis] = farthest ? AIDW_MAX(-low, high) : aidw_clamp(0, low, high);
    }
    return aidw_ground_length2(query, offset);
}

/* Whether a box is outside the gap of every point of the zone, and holds none of those points. */
static inline bool aidw_is_beyond_gap(const aidw_query *query, const aidw_box *box)
{
    return aidw_ground_distance2(query, box, false) > AIDW_MAX(query->gap2, 0);
}

/*
 * Finds up to `wanted` nearest samples within a squared distance, and returns their number. They
 * are left in `heap`, with the farthest first.
 */
uint32_t aidw_find_nearest(const aidw_query *query, uint32_t wanted, double distance2,
                           aidw_neighbor *heap);

/* Adds a neighbour to such a heap, unless `wanted` nearer ones are in it. Returns its new count. */
uint32_t aidw_offer_neighbor(const aidw_index *index, aidw_neighbor *heap, uint32_t count,
                             uint32_t wanted, aidw_neighbor neighbor);

/* Returns a sample's squared rank over its squared distance. */
static inline double aidw_rank_factor(const aidw_query *query, uint32_t sample)
{
    return query->ranks ? query->ranks->of_sample[sample] : 1;
}

/* Returns what a path round barriers has added to the squared distance of a neighbour. */
static inline double aidw_detour2(const aidw_query *query, aidw_neighbor neighbor)
{
    const double factor = aidw_rank_factor(query, neighbor.sample);
    const double straight2 = aidw_distance2(&query->index->samples, neighbor.sample, query->point);
    return AIDW_MAX(neighbor.distance2 / factor - straight2, 0);
}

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

/*
 * Returns the squared distance from the query's zone to the nearest sample that counts, on the
 * ground and without Z, or infinity if that is beyond `limit2`. Any sample within `enough2` ends
 * the search.
 */
double aidw_nearest_on_ground(const aidw_query *query, double enough2, double limit2);

/* Clamps a value to the range of the samples that count. At least one must count. */
double aidw_hold_within_range(const aidw_query *query, double value);

/* Returns the weighted mean of the samples within a squared distance. At least one must be. */
double aidw_mean_within(const aidw_query *query, double distance2);
