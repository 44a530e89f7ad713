#include "fit/calibration/errors.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "cpu/evaluate.h"
#include "fit/test_points/contours.h"

/* It bounds the time. 3,000 give no better interval scores in `make bench BENCH=further`. */
#define MOST_TESTS 2048
/*
 * Between two contours the slope may be steeper or flatter than their spacing says. So a place's
 * value is unsure by up to this share of its rise from the nearest one.
 */
#define UNSURE_SHARE_OF_RISE 0.5

typedef struct testing {
    aidw_index index;
    aidw_test_points *tests;
    double predicted[MOST_TESTS], changes[MOST_TESTS];
    bool on_contours;
    aidw_predictors predictors[MOST_TESTS];
} testing;

/* Gives a test point on a contour the change and the doubt of a place that is as far from one. */
static void read_between_contours(testing *job, size_t test, const aidw_query *query)
{
    aidw_neighbor next;
    if (!aidw_find_next_contour(*query, &next))
        return;
    const double *values = job->index.samples.value;
    const double share = job->predictors[test].remoteness / sqrt(next.distance2);
    const double rise =
        AIDW_MIN(share, 0.5) * fabs(0.5 * values[next.sample] - 0.5 * values[query->excluded]) * 2;
    job->changes[test] = AIDW_MAX(fabs(job->changes[test]), rise);
    job->tests->observed[test] += UNSURE_SHARE_OF_RISE * rise * (2 * aidw_even_share(5 * test) - 1);
}

static void find_changes(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    testing *job = state;
    const double *values = job->index.samples.value;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++) {
        aidw_query query = aidw_query_from(&job->index, job->tests->positions[i], worker);
        query.gap2 = job->tests->gaps[i] * job->tests->gaps[i];
        query.gap_ignores_z = job->tests->gaps_ignore_z;
        aidw_neighbor nearest = {0, query.excluded};
        aidw_find_nearest(&query, 1, INFINITY, &nearest);
        job->changes[i] = values[query.excluded] - values[nearest.sample];
        if (job->on_contours)
            read_between_contours(job, i, &query);
    }
}

static bool predict(aidw_context *context, const aidw_model *model, testing *job)
{
    if (!aidw_index_build(context, model, &job->index) ||
        !aidw_locate_test_points(context, &job->index, job->tests))
        return false;
    job->on_contours =
        !job->index.breaklines && aidw_lie_on_contours(&job->index, &(aidw_worker){context, 0});
    const aidw_job left_out =
        aidw_test_job(&job->index, job->tests,
                      (aidw_results){.mean = job->predicted, .predictors = job->predictors});
    return aidw_cpu_evaluate(context, &job->index, &aidw_baseline_isa, &left_out,
                             &(aidw_report){0}) &&
           aidw_parallel_for(context, job->tests->count, 512, find_changes, job);
}

aidw_test_errors *aidw_find_test_errors(aidw_context *context, const aidw_model *model,
                                        const uint8_t *left_out)
{
    aidw_test_errors *errors = aidw_scratch(context, 1, sizeof *errors);
    const aidw_arena mark = context->scratch;
    testing *job = aidw_scratch(context, 1, sizeof *job);
    aidw_places places;
    if (!job || !aidw_take_places(context, model, left_out, &places))
        return NULL;
    errors->count = 0;
    if (places.model.count < 2)
        return errors;
    size_t readings = 0;
    for (size_t row = 0; row < model->count; row++)
        readings += !left_out[row];
    job->tests = aidw_test_points_with_gaps(context, &places.model,
                                            AIDW_MIN(AIDW_TESTS_PER_SAMPLE * readings, MOST_TESTS),
                                            aidw_gaps_at_all_scales);
    if (!job->tests)
        return NULL;
    aidw_take_readings(model, left_out, &places, job->tests);
    const bool succeeded = predict(context, &places.model, job);
    aidw_index_release(context, &job->index);
    for (uint32_t i = 0; succeeded && i < job->tests->count; i++) {
        const aidw_test_error found = {.observed = job->tests->observed[i],
                                       .error = job->tests->observed[i] - job->predicted[i],
                                       .weight = job->tests->weights[i],
                                       .change = job->changes[i],
                                       .log_remoteness = log(job->predictors[i].remoteness),
                                       .predictors = job->predictors[i]};
        if (isfinite(found.error) && isfinite(found.predictors.misfit) &&
            found.predictors.remoteness > 0 && found.predictors.deviation > 0)
            errors->all[errors->count++] = found;
    }
    aidw_release_to(context, &context->scratch, mark);
    return succeeded ? errors : NULL;
}
