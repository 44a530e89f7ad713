/*
 * Makes polygons valid, so that a ring's direction says what lies inside it, and overlays them.
 * GEOS does the work.
 */
#pragma once

#include "space/shapes/outline.h"

/*
 * Returns the outline's polygons as ST_MakeValid reads each, in the current memory context. With
 * `merges`, overlapping polygons become one. An outline that needs no change, or would have no area
 * left, comes back as it is. The envelope never changes.
 */
aidw_outline aidw_valid_polygons(const aidw_outline *outline, bool merges);

/* Returns why one of the lines or polygons is invalid, or NULL. They may overlap each other. */
const char *aidw_invalidity_of_parts(const aidw_outline *outline);

/* These return the intersection and the difference of two outlines' polygons, made valid first. */
aidw_outline aidw_polygons_in_both(const aidw_outline *first, const aidw_outline *second);
aidw_outline aidw_polygons_without(const aidw_outline *first, const aidw_outline *second);
