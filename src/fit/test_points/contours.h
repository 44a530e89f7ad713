/*
 * Samples along contour lines cannot judge a map. Each has the value of its neighbours on the line,
 * and lies about midway between two other lines, so even a surface of terraces predicts it well.
 * Places between the lines serve instead, with the values that a map reader would give them.
 */
#pragma once

#include "index/index.h"

/* About as many as the test points of other layouts that need gaps. */
#define AIDW_CONTOUR_PLACES 1500

typedef struct aidw_contour_places {
    uint32_t count; /* 0 unless the samples lie along contours */
    double xy[AIDW_CONTOUR_PLACES][2], values[AIDW_CONTOUR_PLACES];
    double uncertainties[AIDW_CONTOUR_PLACES]; /* how far off each value may itself be */
} aidw_contour_places;

/* The index must have no anisotropy, and no use for Z. */
bool aidw_read_contours(aidw_context *context, const aidw_index *index,
                        aidw_contour_places *places);
