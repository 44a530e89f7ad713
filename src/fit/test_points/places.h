/* Places that stand for the pixels of a map. */
#pragma once

#include "index/search.h"

/*
 * Returns a term of a low-discrepancy (Kronecker) sequence. Any run of terms covers [0, 1) evenly,
 * with no pattern against another stream.
 */
static inline double aidw_even_share(uint32_t number, int stream)
{
    static const double steps[] = {0.6180339887498949, 0.7548776662466927, 0.5698402909980532};
    return fmod((number + 0.5) * steps[stream], 1);
}

/*
 * Makes a search from one of a sequence of places that fill the samples' box, and sets its x and y.
 */
aidw_query aidw_query_at_place(const aidw_index *index, uint32_t number, double xy[2],
                               const aidw_worker *worker);

/*
 * Returns the distance to the nearest sample, or infinity unless there are samples on all sides.
 * That leaves out a box's empty corners, which nobody maps.
 */
double aidw_distance_if_surrounded(aidw_query query);
