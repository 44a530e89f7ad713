/* Gives test points their gaps, from how the samples lie round them on the ground. */
#pragma once

#include "fit/test_points/test_points.h"
#include "index/search.h"

/*
 * Widens the gaps of some test points, which already hold their copies. `ground` has no anisotropy
 * and no barriers. It ignores Z unless all samples lie on one vertical line, so that a gap leaves
 * out whole profiles.
 */
typedef bool aidw_gap_rule(aidw_context *, const aidw_index *ground, aidw_test_points *);

/* The gaps for tuning and scores. There are none unless the samples' spacing would mislead. */
aidw_gap_rule aidw_gaps_like_map;

/*
 * Gaps of every size, with their weights, as a margin is asked for in voids and beyond the samples
 * too. A sample serves for several test points, of which one has no gap.
 */
aidw_gap_rule aidw_gaps_at_all_scales;
#define AIDW_TESTS_PER_SAMPLE 4

/*
 * Chooses up to `count` test points in scratch memory, from a model of 2 samples or more. None lies
 * far from all other samples, as no map is made round those.
 */
aidw_test_points *aidw_test_points_with_gaps(aidw_context *context, const aidw_model *model,
                                             size_t count, aidw_gap_rule *widen_gaps);

/*
 * Returns a gap that holds the copies of a query's own sample, or -1 if it has none. A copy repeats
 * the value exactly, and is far nearer than any other value is. It would predict its original
 * perfectly, and pass for proof that there is no noise.
 */
double aidw_gap_for_copies(aidw_query query);
