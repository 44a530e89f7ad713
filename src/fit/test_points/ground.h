/* Measures how the samples lie round the test points, in the distances that gaps are given in. */
#pragma once

#include "fit/test_points/test_points.h"
#include "index/search.h"

/*
 * Builds an index with no anisotropy and no barriers, and locates the test points in it. It ignores
 * Z unless all samples lie on one vertical line, so that a gap leaves out whole profiles. Release
 * it whether or not this succeeds.
 */
bool aidw_index_ground(aidw_context *context, const aidw_model *model, aidw_test_points *tests,
                       aidw_index *ground);

/*
 * Returns a gap that holds the copies of a query's own sample, or -1 if it has none. A copy repeats
 * the value exactly, and is far nearer than any other value is. It would predict its original
 * perfectly, and pass for proof that there is no noise.
 */
double aidw_gap_for_copies(aidw_query query);
