/* Searches of the index for one point at a time, where the identity of the samples matters. */
#ifndef AIDW_SEARCH_H
#define AIDW_SEARCH_H

#include "core/parallel.h"
#include "space/index.h"

/*
 * Finds the `wanted` nearest samples but `excluded`, which must exist, as a heap with the farthest
 * first. The result means nothing if the call is stopped.
 */
void aidw_find_nearest(const aidw_index *index, const double point[3], uint32_t excluded,
                       uint32_t wanted, aidw_neighbor *heap, const aidw_worker *worker);

/* Turns such a heap into a list with the nearest first. */
void aidw_sort_nearest(const aidw_index *index, aidw_neighbor *heap, uint32_t count);

/* The mean of the samples at a point, but `excluded`. There must be one. */
double aidw_mean_at(const aidw_index *index, const double point[3], uint32_t excluded,
                    const aidw_worker *worker);

#endif
