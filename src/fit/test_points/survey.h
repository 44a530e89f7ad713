/*
 * Measures how the samples lie: scattered, on tracks or contours, in vertical profiles, or with
 * near-duplicates.
 */
#pragma once

#include "fit/test_points/contours.h"

/* Enough for the quantiles of their distances, which need only be right to a few percent. */
#define AIDW_MAP_PLACES 512
/*
 * Samples whose spacing is below this share of the map's median distance to them are crowded.
 * Random samples have 1. On `make bench BENCH=further`, 0.25 is 1% worse in mean RMSE and 1 is 0.5%
 * better, but 1 would call half of all random layouts crowded.
 */
#define AIDW_CROWDED_SPACING 0.5

/* Distances are on the ground, before any anisotropy. */
typedef struct aidw_survey {
    /*
     * With z=distance, whether they lie in columns, as vertical profiles and stations do. Z is then
     * ignored.
     */
    bool is_stacked;
    /* Samples closer than this are near-duplicates. It is 0 unless many samples have one. */
    double duplicate_gap;
    double spacing; /* the median distance from a sample to the next, beyond near-duplicates */
    double diagonal;
    double alignment, azimuth; /* of the steps from a sample to the next: 1 along parallel tracks */
    uint32_t places;
    double distances[AIDW_MAP_PLACES]; /* from places among the samples to the nearest, sorted */
    aidw_contour_places contours;
} aidw_survey;

bool aidw_take_survey(aidw_context *context, const aidw_model *model, aidw_survey *survey);

/* Returns a quantile of the distance from a place of the map to its nearest sample. */
static inline double aidw_map_distance(const aidw_survey *survey, double share)
{
    return survey->places > 0 ? survey->distances[(uint32_t)(share * (survey->places - 1))] : 0;
}
