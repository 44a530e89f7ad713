/*
 * The searches of index/search.h where samples count at the length of their shortest path round the
 * barriers. A squared distance gains that of the path less that of the straight line, in the plane.
 *
 * Paths come from the index's bends, unless the query has a wavefront. That is slower, but serves
 * any filter, and needs nothing built beforehand.
 */
#pragma once

#include "index/search.h"

uint32_t aidw_find_nearest_by_path(const aidw_query *query, uint32_t wanted, double distance2,
                                   aidw_neighbor *heap);

void aidw_visit_within_by_path(const aidw_query *query, double distance2,
                               aidw_neighbor_visitor *visit, void *state);

/* Gives each thread of a loop of so many runs a wavefront. It sets NULL if there are no paths. */
static inline bool aidw_prepare_wavefronts(aidw_context *context, const aidw_index *index,
                                           size_t runs, aidw_wavefront **wavefronts)
{
    *wavefronts = NULL;
    if (!aidw_has_paths(index))
        return true;
    *wavefronts =
        aidw_make_wavefronts(context, index->barriers->walls, aidw_worker_count(context, runs));
    return *wavefronts != NULL;
}
