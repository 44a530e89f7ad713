/*
 * Suspects are set aside, and every sample is judged by those that remain. A bad sample makes its
 * neighbours look bad too, so each round but the last sets aside only the worst of each vicinity.
 * The first suspects are those of fit/screening/screen.h, as two outliers that lie together would
 * hide each other. Duplicates are pooled, so a reading is judged by the other places until it is
 * set aside. With a transform, all of this is on the transformed scale.
 */
#include "validate/outliers.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "core/transform.h"
#include "cpu/evaluate.h"
#include "fit/calibration/calibrate.h"
#include "fit/screening/screen.h"
#include "fit/transform/transformed.h"
#include "index/search.h"
#include "validate/left_out.h"

#define MARGIN_LEVEL 0.9 /* the unit of a score, as docs/reference/checking.md states */
/* This is the largest cluster of outliers that is taken apart one by one. */
#define MOST_ROUNDS 8
/* To bound its time, a larger model has a single round. */
#define MOST_JUDGED_AGAIN 32768
#define ROWS_PER_RUN 1024
#define VICINITY 16 /* samples, which are those that a bad one disturbs most */
/*
 * On data with no noise, margins can be so narrow that small errors exceed them. So none counts as
 * less than this share of the vicinity's interquartile range, or than the values' rounding.
 */
#define NARROWEST_MARGIN 0.1
#define ROUNDING 1e-9

typedef struct outlier_search {
    const aidw_model *model; /* its output is the margin */
    double threshold;
    uint32_t aside; /* the number of rows */

    /* By the model's rows. */
    uint8_t *is_aside, *is_chosen;
    double *predicted, *scores;

    /* For one round: the places of the rows that are not set aside, and the results of a job. */
    bool is_last;
    aidw_places rest;
    aidw_index index;
    double *values, *margins;
    uint32_t *rows; /* of the job's targets, if those are set aside */
} outlier_search;

/*
 * Finds the remaining samples nearest to a row of the model, except those at its place, and returns
 * their number.
 */
static uint32_t find_vicinity(const outlier_search *state, uint32_t row, const aidw_worker *worker,
                              aidw_neighbor found[VICINITY])
{
    const aidw_space *space = &state->index.space;
    const double *sample = aidw_model_row(state->model, row);
    double point[3];
    aidw_space_position_at(space, sample, aidw_model_z(state->model, row), point);
    aidw_query query = aidw_query_at(&state->index, point, AIDW_NO_SAMPLE, worker);
    query.gap2 = 0;
    query.accepts = aidw_is_real_sample;
    query.state = &state->index;
    return aidw_find_nearest(&query, VICINITY, INFINITY, found);
}

/* Sets a row's prediction and its score. For a suspect, it finds the vicinity and returns its size.
 */
static uint32_t score_row(const outlier_search *state, uint32_t row, double predicted,
                          double margin, const aidw_worker *worker, aidw_neighbor found[VICINITY])
{
    const aidw_index *index = &state->index;
    const double rounding = ROUNDING * AIDW_MAX(fabs(index->values.low), fabs(index->values.high));
    const double error = fabs(aidw_model_value(state->model, row) - predicted);
    state->predicted[row] = predicted;
    state->scores[row] = error > 0 ? error / AIDW_MAX(margin, rounding) : 0;
    if (!(state->scores[row] > state->threshold) || aidw_should_stop(worker))
        return 0;
    double values[VICINITY];
    const uint32_t count = find_vicinity(state, row, worker, found);
    for (uint32_t j = 0; j < count; j++)
        values[j] = NARROWEST_MARGIN * index->samples.value[found[j].sample];
    const double narrowest =
        aidw_quantile(values, count, 0.75) - aidw_quantile(values, count, 0.25);
    state->scores[row] = AIDW_MIN(state->scores[row], error / narrowest);
    return count;
}

static void score_rows_aside(void *shared, size_t begin, size_t end, const aidw_worker *worker)
{
    const outlier_search *state = shared;
    aidw_neighbor found[VICINITY];
    for (size_t i = begin; i < end; i++)
        score_row(state, state->rows[i], state->values[i], state->margins[i], worker, found);
}

/* Whether one of some neighbours is suspect too, and has a larger error than a row has. */
static bool has_worse(const outlier_search *state, uint32_t row, const aidw_neighbor *found,
                      uint32_t count)
{
    const double own = fabs(aidw_model_value(state->model, row) - state->predicted[row]);
    for (uint32_t j = 0; j < count; j++) {
        const uint32_t place = state->index.tree.order[found[j].sample];
        const double error =
            fabs(aidw_model_value(&state->rest.model, place) - state->values[place]);
        if (error > own && error > state->threshold * state->margins[place])
            return true;
    }
    return false;
}

/* Scores the readings of the remaining places, and chooses those to set aside. */
static void score_places(void *shared, size_t begin, size_t end, const aidw_worker *worker)
{
    const outlier_search *state = shared;
    const aidw_places *rest = &state->rest;
    aidw_neighbor found[VICINITY];
    for (uint32_t place = (uint32_t)begin; place < end; place++)
        for (uint32_t row = aidw_first_row(rest, place); row < aidw_first_row(rest, place + 1);
             row++) {
            if (state->is_aside[row])
                continue;
            const double predicted =
                aidw_value_with_attributes(&rest->model, place, state->values[place],
                                           aidw_model_attributes(state->model, row));
            const uint32_t count =
                score_row(state, row, predicted, state->margins[place], worker, found);
            state->is_chosen[row] = state->scores[row] > state->threshold &&
                                    (state->is_last || !has_worse(state, row, found, count));
        }
}

/* Predicts a job's targets with their margins, and scores them. */
static bool judge(aidw_context *context, const aidw_isa *isa, outlier_search *state, aidw_job job)
{
    job.results.mean = state->values = aidw_scratch(context, job.count, sizeof(double));
    job.results.value = state->margins = aidw_scratch(context, job.count, sizeof(double));
    return state->margins &&
           aidw_cpu_evaluate(context, &state->index, isa, &job, &(aidw_report){0}) &&
           aidw_parallel_for(context, job.count, ROWS_PER_RUN,
                             job.kind == AIDW_POINTS ? score_rows_aside : score_places, state);
}

/* Scores the samples that are set aside, by those that remain. */
static bool judge_those_aside(aidw_context *context, const aidw_isa *isa, outlier_search *state)
{
    const aidw_model *model = state->model;
    const size_t width = aidw_attribute_count(&model->options);
    state->rows = aidw_scratch(context, state->aside, sizeof *state->rows);
    double *xy = aidw_scratch(context, state->aside, 2 * sizeof *xy),
           *attributes = aidw_scratch(context, state->aside * width, sizeof *attributes);
    for (size_t row = 0, i = 0; attributes && i < state->aside; row++) {
        if (!state->is_aside[row])
            continue;
        memcpy(xy + 2 * i, aidw_model_row(model, row), 2 * sizeof *xy);
        aidw_copy_attributes(model, row, attributes, i);
        state->rows[i++] = (uint32_t)row;
    }
    const aidw_job job = {
        .kind = AIDW_POINTS, .count = state->aside, .xy = xy, .attributes = {attributes, width}};
    return attributes && (job.count == 0 || judge(context, isa, state, job));
}

/*
 * Cross-validates the remaining samples, unless the last round is over, and sets the chosen ones
 * aside. At least half of the samples stay. With no new one, it judges those aside and sets
 * `is_done`.
 */
static bool run_round(aidw_context *context, const aidw_isa *isa, outlier_search *state,
                      int rounds_left, bool *is_done)
{
    const aidw_model *model = state->model;
    const uint32_t before = state->aside;
    state->is_last = rounds_left == 1;
    memset(state->is_chosen, false, model->count);
    if (!aidw_take_places(context, model, state->is_aside, &state->rest) ||
        !aidw_index_build(context, &state->rest.model, &state->index) ||
        (rounds_left > 0 && state->index.row_count > 1 &&
         !judge(context, isa, state, aidw_left_out_job(&state->rest.model, (aidw_results){0}))))
        return false;
    for (size_t row = 0; row < model->count && 2 * (uint64_t)state->aside < model->count; row++) {
        state->is_aside[row] |= state->is_chosen[row];
        state->aside += state->is_chosen[row];
    }
    *is_done = state->aside == before;
    return !*is_done || judge_those_aside(context, isa, state);
}

bool aidw_find_outliers(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                        double threshold, aidw_outlier **list, uint32_t *count)
{
    AIDW_ASSERT(model->count >= AIDW_FEWEST_FOR_MARGIN);
    aidw_model margin;
    if (!aidw_take_transformed(context, model, &margin) || !aidw_share_walls(context, &margin))
        return false;
    margin.options.pool_duplicates = true;
    outlier_search state = {.model = &margin, .threshold = threshold};
    state.is_chosen = aidw_scratch(context, model->count, 1);
    state.predicted = aidw_scratch(context, model->count, sizeof(double));
    state.scores = aidw_scratch(context, model->count, sizeof(double));
    aidw_screening screening;
    /* It is calibrated once, or it would shrink with each round, and condemn ever more. */
    if (!aidw_screen_samples(context, &margin, &screening) ||
        !aidw_calibrate_without(context, screening.is_outlier, &margin, MARGIN_LEVEL))
        return false;
    state.is_aside = screening.is_outlier;
    for (size_t row = 0; row < model->count; row++)
        state.aside += state.is_aside[row];
    bool is_done = false;
    for (int left = model->count <= MOST_JUDGED_AGAIN ? MOST_ROUNDS : 1; !is_done; left--) {
        const aidw_arena mark = context->scratch;
        state.index = (aidw_index){0};
        const bool succeeded = run_round(context, isa, &state, left, &is_done);
        aidw_index_release(context, &state.index);
        aidw_release_to(context, &context->scratch, mark);
        if (!succeeded)
            return false;
    }
    *count = 0;
    for (size_t row = 0; row < model->count; row++)
        *count += state.scores[row] > threshold;
    *list = aidw_scratch(context, *count, sizeof **list);
    const aidw_value_transform transform = (aidw_value_transform)model->options.transform;
    for (uint32_t row = 0, i = 0; *list && i < *count; row++)
        if (state.scores[row] > threshold)
            (*list)[i++] = (aidw_outlier){state.scores[row],
                                          aidw_untransformed(transform, state.predicted[row]), row};
    return *list != NULL;
}
