/*
 * A model's breaklines, in the plane of its barriers. Its line samples bring the surface close to
 * them, and a narrow blend does the rest. The blend is part of what a stored model means.
 */
#pragma once

#include "index/search.h"

typedef struct aidw_breaklines {
    aidw_segments segments;
    double *values; /* at each vertex */
    /* In an index: each line sample's squared distance to the second nearest other, and else 0. */
    double *spacings2;
} aidw_breaklines;

/* Builds them in an arena. */
bool aidw_breaklines_build(aidw_context *context, aidw_arena *arena, const aidw_model *model,
                           const aidw_plane *plane, aidw_breaklines *lines);

/* Adds them to an index that has its barriers. */
bool aidw_index_breaklines(aidw_context *context, const aidw_model *model, aidw_index *index);

/* Returns the value where a segment comes nearest to a point. */
double aidw_value_on_segment(const aidw_breaklines *lines, uint32_t segment, const double point[2]);

/*
 * Returns the share that the breaklines have in the surface at a query's point, which is `place` in
 * the plane. It is 1 on a line. If it is above 0, `value` is set to the lines' own.
 */
double aidw_share_of_breaklines(const aidw_query *query, const double place[2], double *value);
