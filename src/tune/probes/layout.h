/* Measures how the samples lie: scattered, on tracks or contours, in casts, or with copies. */
#pragma once

#include "tune/probes/contours.h"

#define AIDW_MAP_PLACES 512
/* Samples whose spacing is below this share of the map's median distance to them are crowded. */
#define AIDW_CROWDED_SPACING 0.5

/* Distances are on the ground, before any anisotropy. */
typedef struct aidw_layout {
    /* With z=distance, whether they lie in columns, as casts and stations do. Z is then ignored. */
    bool is_stacked;
    double copy_gap; /* above 0 if many samples have copies: others that are closer than this */
    double spacing;  /* the median from a sample to the next that is no copy */
    double diagonal;
    double alignment, azimuth; /* of the steps from a sample to the next: 1 along parallel tracks */
    uint32_t places;
    double distances[AIDW_MAP_PLACES]; /* from places among the samples to the nearest, sorted */
    aidw_contour_places contours;
} aidw_layout;

bool aidw_survey_layout(aidw_context *context, const aidw_model *model, aidw_layout *layout);

/* Returns a quantile of the distance from a place of the map to its nearest sample. */
static inline double aidw_map_distance(const aidw_layout *layout, double share)
{
    return layout->places > 0 ? layout->distances[(uint32_t)(share * (layout->places - 1))] : 0;
}
