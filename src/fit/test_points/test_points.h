/*
 * Samples that stand in for the places of a map. Each is predicted without those in a gap round it,
 * so that it lies as far from a sample as those places do. On tracks, plain leave-one-out would
 * score predictions a few metres from a sample, where the map has almost no pixel.
 */
#pragma once

#include "plan/job.h"
#include "space/remote.h"

/* With normal errors, so many give an RMSE to about 1%. */
#define AIDW_MOST_TEST_POINTS 4096

typedef struct aidw_test_points {
    uint32_t count;
    bool has_gaps, gaps_ignore_z;
    uint32_t rows[AIDW_MOST_TEST_POINTS]; /* of the model, in order; one may come several times */
    uint32_t positions[AIDW_MOST_TEST_POINTS]; /* of the same in the index */
    double gaps[AIDW_MOST_TEST_POINTS], observed[AIDW_MOST_TEST_POINTS];
    double weights[AIDW_MOST_TEST_POINTS]; /* if their gaps are at all scales */
    size_t attribute_count;
    double attributes[]; /* so many for each */
} aidw_test_points;

static inline aidw_column aidw_test_attributes(const aidw_test_points *tests)
{
    return (aidw_column){tests->attributes, tests->attribute_count};
}

/*
 * Chooses test points evenly through the model's order, but for any `remote` ones, with no gaps
 * yet. They are in scratch memory. The model must have nothing left to pool.
 */
aidw_test_points *aidw_choose_test_points(aidw_context *context, const aidw_model *model,
                                          uint32_t count, const aidw_remote_samples *remote);

/*
 * Gives each test point of some places the value of one reading there, in place of their mean.
 * `model` and `left_out` are what the places were taken from.
 */
void aidw_take_readings(const aidw_model *model, const uint8_t *left_out, const aidw_places *places,
                        aidw_test_points *tests);

/* Finds the test points' places in an index. It must be called again for each new index. */
bool aidw_locate_test_points(aidw_context *context, const aidw_index *index,
                             aidw_test_points *tests);

aidw_job aidw_test_job(const aidw_index *index, const aidw_test_points *tests,
                       aidw_results results);
