#include "fit/test_points/test_points.h"

#include "core/memory.h"
#include "fit/test_points/places.h"

/*
 * These are tuned on `make bench BENCH=further`. Beside each is the range that was tried, and the
 * most that the mean RMSE changed within it.
 */

/* Test points with gaps each need a search of their own, so there are fewer. */
#define SCORED_WITH_GAPS 2000 /* 1000 to 4000 is within 0.3% */
/* Of the map's median distance to a sample. Samples with a closer spacing are on tracks. */
#define SPACING_ON_TRACKS 0.35 /* 0.175 to 0.7 is within 0.1% */
/* A test point has its own track on both sides, and a pixel as far away has it on one. */
#define GAP_STRETCH_ON_TRACKS 2 /* 1 to 4 is within 0.1% */
/* Random steps have 0, and parallel ones 1. */
#define ALIGNMENT_OF_PARALLEL_TRACKS 0.5 /* 0.25 to 1 changes nothing */
/* The farthest places are voids, whose errors would drown the rest. */
#define MAPPED_SHARE 0.9 /* 0.8 to 1 is within 0.2% */

aidw_test_points *aidw_choose_test_points(aidw_context *context, const aidw_model *model,
                                          uint32_t count)
{
    aidw_test_points *tests = aidw_scratch(context, 1, sizeof *tests);
    if (!tests)
        return NULL;
    tests->count = count;
    tests->has_gaps = tests->gaps_ignore_z = tests->are_places = false;
    tests->track_azimuth = NAN;
    for (size_t i = 0; i < count; i++) {
        tests->rows[i] = (uint32_t)((2 * i + 1) * model->count / (2 * (size_t)count));
        tests->observed[i] = aidw_model_value(model, tests->rows[i]);
        tests->z[i] = aidw_model_z(model, tests->rows[i]);
    }
    return tests;
}

aidw_test_points *aidw_contour_test_points(aidw_context *context, const aidw_survey *survey)
{
    aidw_test_points *tests = aidw_scratch(context, 1, sizeof *tests);
    if (!tests)
        return NULL;
    *tests = (aidw_test_points){
        .count = survey->contours.count, .track_azimuth = NAN, .are_places = true};
    memcpy(tests->xy, survey->contours.xy, sizeof tests->xy);
    memcpy(tests->observed, survey->contours.values, sizeof survey->contours.values);
    return tests;
}

bool aidw_locate_test_points(aidw_context *context, const aidw_index *index,
                             aidw_test_points *tests)
{
    const double tests_per_row = (double)tests->count / index->count;
    for (uint32_t position = 0; position < index->count && !tests->are_places; position++) {
        if (aidw_interrupted_at(context, position))
            return false;
        const uint32_t row = index->tree.order[position];
        for (uint32_t i = (uint32_t)AIDW_MAX(row * tests_per_row - 1, 0);
             i < tests->count && tests->rows[i] <= row; i++)
            if (tests->rows[i] == row)
                tests->positions[i] = position;
    }
    return true;
}

aidw_job aidw_test_job(const aidw_index *index, const aidw_test_points *tests, aidw_results results)
{
    if (tests->are_places)
        return (aidw_job){.kind = AIDW_POINTS,
                          .count = tests->count,
                          .xy = *tests->xy,
                          .results = results,
                          .index_is_kept = true};
    /* Test points that are all the samples are a plain cross-validation, which is much faster. */
    const bool is_plain = !tests->has_gaps && tests->count == index->count;
    return (aidw_job){.kind = AIDW_LEFT_OUT,
                      .count = tests->count,
                      .z = {tests->z, 1},
                      .subset = is_plain ? NULL : tests->positions,
                      .gaps = {tests->has_gaps ? tests->gaps : NULL, 1},
                      .gaps_ignore_z = tests->gaps_ignore_z,
                      .results = results,
                      .index_is_kept = true};
}

aidw_test_points *aidw_test_points_for_map(aidw_context *context, const aidw_model *model)
{
    aidw_survey survey;
    if (!aidw_take_survey(context, model, &survey))
        return NULL;
    if (survey.contours.count > 0)
        return aidw_contour_test_points(context, &survey);
    const double usual = aidw_map_distance(&survey, 0.5);
    const bool is_crowded = survey.spacing < AIDW_CROWDED_SPACING * usual,
               on_tracks = survey.spacing < SPACING_ON_TRACKS * usual;
    const uint32_t most = is_crowded || model->count > AIDW_MOST_TEST_POINTS
                              ? SCORED_WITH_GAPS
                              : AIDW_MOST_TEST_POINTS;
    aidw_test_points *tests =
        aidw_choose_test_points(context, model, (uint32_t)AIDW_MIN(model->count, most));
    if (!tests)
        return NULL;
    tests->has_gaps = is_crowded || survey.duplicate_gap > 0;
    tests->gaps_ignore_z = survey.is_stacked;
    if (on_tracks && survey.alignment > ALIGNMENT_OF_PARALLEL_TRACKS)
        tests->track_azimuth = survey.azimuth;
    for (uint32_t i = 0; i < tests->count; i++)
        tests->gaps[i] = is_crowded
                             ? (on_tracks ? GAP_STRETCH_ON_TRACKS : 1) *
                                   aidw_map_distance(&survey, MAPPED_SHARE * aidw_even_share(i, 0))
                             : survey.duplicate_gap;
    return tests;
}
