/*
 * Samples that stand in for the places of a map. Each is predicted without those in a gap round it,
 * so that it lies as far from a sample as those places do. On tracks, plain leave-one-out would
 * score predictions a few metres from a sample, where the map has almost no pixel.
 */
#pragma once

#include "fit/test_points/survey.h"
#include "plan/job.h"

/* With normal errors, so many give an RMSE to about 1%. */
#define AIDW_MOST_TEST_POINTS 4096

typedef struct aidw_test_points {
    uint32_t count;
    bool has_gaps, gaps_ignore_z;
    double track_azimuth;                 /* NaN unless the samples lie along parallel tracks */
    uint32_t rows[AIDW_MOST_TEST_POINTS]; /* of the model, in order; one may come several times */
    uint32_t positions[AIDW_MOST_TEST_POINTS]; /* of the same in the index */
    double gaps[AIDW_MOST_TEST_POINTS], z[AIDW_MOST_TEST_POINTS], observed[AIDW_MOST_TEST_POINTS];

    /*
     * On contours the test points are places, and not samples. Their rows and positions are then 0.
     */
    bool are_places;
    double xy[AIDW_CONTOUR_PLACES][2];
} aidw_test_points;

/*
 * Chooses test points evenly through the model's order, with no gaps yet. They are in scratch
 * memory.
 */
aidw_test_points *aidw_choose_test_points(aidw_context *context, const aidw_model *model,
                                          uint32_t count);

/* Returns the places between a layout's contours as test points, in scratch memory. */
aidw_test_points *aidw_contour_test_points(aidw_context *context, const aidw_survey *survey);

/* Finds the test points' places in an index. It must be called again for each new index. */
bool aidw_locate_test_points(aidw_context *context, const aidw_index *index,
                             aidw_test_points *tests);

aidw_job aidw_test_job(const aidw_index *index, const aidw_test_points *tests,
                       aidw_results results);

/*
 * Chooses the test points by which a model is tuned and scored. They have gaps only where the
 * samples' own spacing would mislead.
 */
aidw_test_points *aidw_test_points_for_map(aidw_context *context, const aidw_model *model);
