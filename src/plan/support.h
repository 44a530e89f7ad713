/*
 * With a radius or max_distance, a surface has values only in discs round the samples: its support.
 * Those may be a tiny share of an area, which even sampling would miss, so the area is first cut
 * down to them.
 */
#pragma once

#include "plan/sampler.h"
#include "space/shapes/outline.h"

typedef struct aidw_support {
    aidw_outline outline; /* has no path if the surface is NULL throughout */
    double discs;         /* about how many discs it would take to cover the outline */
} aidw_support;

/*
 * Cuts away the large parts of an outline that are beyond those distances. What is left
 * is in scratch memory, or shares the outline's. False, with the context's error set, on failure.
 */
bool aidw_find_support(aidw_context *context, const aidw_index *index, const aidw_outline *outline,
                       const aidw_sampler *sampler, aidw_support *support);
