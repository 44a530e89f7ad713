/*
 * A sample on a contour line has the value of its neighbours on the line, and lies about midway
 * between two other lines. So any method predicts it far better than the places of a map. Like
 * copies, contours are known by their values alone.
 */
#pragma once

#include "fit/test_points/ground.h"

/*
 * Whether many samples repeat the value of their two nearest. One value does not count, as the
 * zeros of a dry area are like the map's places there.
 */
bool aidw_lie_on_contours(const aidw_index *index, const aidw_worker *worker);

/*
 * Finds the nearest sample with another value than a query's own, whatever its gap. Returns false
 * if there is none.
 */
bool aidw_find_next_contour(aidw_query query, aidw_neighbor *next);
