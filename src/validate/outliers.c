/*
 * Suspects are set aside, and every sample is judged by those that remain. A bad sample makes its
 * neighbours look bad too, so each round sets aside only the worst of each vicinity. The first
 * suspects are those of fit/screening/screen.h, as two outliers that lie together would hide each
 * other. Duplicates are pooled, so a reading is judged by the other places until it is set aside.
 * With a transform, all of this is on the transformed scale.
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
/*
 * A round sets aside one sample of each vicinity, so this is the largest cluster that is resolved.
 */
#define MOST_ROUNDS 8
/*
 * To bound the time of a larger model, it has fewer rounds, and later ones judge only the suspects.
 */
#define MOST_JUDGED_AGAIN 32768
#define MOST_ROUNDS_IF_LARGE 3
#define ROWS_PER_RUN 1024
#define VICINITY 16 /* samples, which are those that a bad one disturbs most */
/*
 * On data with no noise, margins can be so narrow that small errors exceed them. So none counts as
 * less than this share of the vicinity's interquartile range, or than the values' rounding.
 */
#define NARROWEST_MARGIN 0.1
#define ROUNDING 1e-9

typedef struct outlier_search {
    aidw_context *context;
    const aidw_isa *isa;
    const aidw_model *model; /* its output is the margin */
    double threshold;
    uint32_t aside; /* the number of rows */

    /* By the model's rows. */
    uint8_t *is_aside;
    double *predicted, *scores;

    /* The places of the samples that are not set aside, for one round. */
    aidw_places rest;
    aidw_index index;
    /* By those places. */
    double *errors; /* the largest among its readings that are over the threshold; or 0 */
    uint8_t *is_worst;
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

static double error_of(const outlier_search *state, uint32_t row)
{
    return fabs(aidw_model_value(state->model, row) - state->predicted[row]);
}

/* Sets a row's prediction and its score. */
static void score_row(const outlier_search *state, uint32_t row, double predicted, double margin,
                      const aidw_worker *worker)
{
    const aidw_index *index = &state->index;
    const double rounding = ROUNDING * AIDW_MAX(fabs(index->values.low), fabs(index->values.high));
    state->predicted[row] = predicted;
    const double error = error_of(state, row);
    state->scores[row] = error > 0 ? error / AIDW_MAX(margin, rounding) : 0;
    if (!(state->scores[row] > state->threshold) || aidw_should_stop(worker))
        return;
    aidw_neighbor found[VICINITY];
    double values[VICINITY];
    const uint32_t count = find_vicinity(state, row, worker, found);
    for (uint32_t j = 0; j < count; j++)
        values[j] = NARROWEST_MARGIN * index->samples.value[found[j].sample];
    state->scores[row] = AIDW_MIN(state->scores[row], error / (aidw_quantile(values, count, 0.75) -
                                                               aidw_quantile(values, count, 0.25)));
}

typedef struct judgement {
    const outlier_search *state;
    const uint32_t *targets; /* a row or a place for each; or NULL for all places */
    const double *values, *margins;
} judgement;

static void score_rows(void *shared, size_t begin, size_t end, const aidw_worker *worker)
{
    const judgement *job = shared;
    for (size_t i = begin; i < end; i++)
        score_row(job->state, job->targets[i], job->values[i], job->margins[i], worker);
}

static void score_places(void *shared, size_t begin, size_t end, const aidw_worker *worker)
{
    const judgement *job = shared;
    const outlier_search *state = job->state;
    for (size_t i = begin; i < end; i++) {
        const uint32_t place = job->targets ? job->targets[i] : (uint32_t)i;
        for (uint32_t row = aidw_first_row(&state->rest, place);
             row < aidw_first_row(&state->rest, place + 1); row++) {
            if (state->is_aside[row])
                continue;
            score_row(state, row,
                      aidw_value_with_attributes(&state->rest.model, place, job->values[i],
                                                 aidw_model_attributes(state->model, row)),
                      job->margins[i], worker);
            if (state->scores[row] > state->threshold)
                state->errors[place] = AIDW_MAX(state->errors[place], error_of(state, row));
        }
    }
}

/* Predicts a job's targets with their margins, and scores them. */
static bool judge(outlier_search *state, aidw_job job, const uint32_t *targets)
{
    aidw_context *context = state->context;
    double *values = aidw_scratch(context, job.count, sizeof *values),
           *margins = aidw_scratch(context, job.count, sizeof *margins);
    if (!margins || job.count == 0)
        return margins != NULL;
    job.results = (aidw_results){.value = margins, .mean = values};
    return aidw_cpu_evaluate(context, &state->index, state->isa, &job, &(aidw_report){0}) &&
           aidw_parallel_for(context, job.count, ROWS_PER_RUN,
                             job.kind == AIDW_POINTS ? score_rows : score_places,
                             &(judgement){state, targets, values, margins});
}

/* Scores the samples that are set aside, by those that remain. */
static bool judge_those_aside(outlier_search *state)
{
    const aidw_model *model = state->model;
    uint32_t *rows = aidw_scratch(state->context, state->aside, sizeof *rows);
    const size_t width = aidw_attribute_count(&model->options);
    double *xy = aidw_scratch(state->context, state->aside, 2 * sizeof *xy),
           *attributes = aidw_scratch(state->context, state->aside * width, sizeof *attributes);
    for (size_t row = 0, i = 0; attributes && i < state->aside; row++) {
        if (!state->is_aside[row])
            continue;
        memcpy(xy + 2 * i, aidw_model_row(model, row), 2 * sizeof *xy);
        aidw_copy_attributes(model, row, attributes, i);
        rows[i++] = (uint32_t)row;
    }
    const aidw_job job = {
        .kind = AIDW_POINTS, .count = state->aside, .xy = xy, .attributes = {attributes, width}};
    return attributes && judge(state, job, rows);
}

static bool is_suspect(const outlier_search *state, uint32_t row)
{
    return !state->is_aside[row] && state->scores[row] > state->threshold;
}

static bool has_suspect(const outlier_search *state, uint32_t place)
{
    for (uint32_t row = aidw_first_row(&state->rest, place);
         row < aidw_first_row(&state->rest, place + 1); row++)
        if (is_suspect(state, row))
            return true;
    return false;
}

/* Scores again only those remaining places that had a reading over the threshold. */
static bool judge_suspects_again(outlier_search *state)
{
    const aidw_index *index = &state->index;
    uint32_t count = 0;
    for (uint32_t place = 0; place < index->row_count; place++)
        count += has_suspect(state, place);
    uint32_t *places = aidw_scratch(state->context, count, sizeof *places),
             *positions = aidw_scratch(state->context, count, sizeof *positions);
    const size_t width = aidw_attribute_count(&index->options);
    double *attributes = aidw_scratch(state->context, count * width, sizeof *attributes);
    for (uint32_t position = 0, i = 0; attributes && i < count; position++) {
        if (aidw_is_line_sample(index, position) ||
            !has_suspect(state, places[i] = index->tree.order[position]))
            continue;
        aidw_copy_attributes(&state->rest.model, places[i], attributes, i);
        positions[i++] = position;
    }
    const aidw_job job = {.kind = AIDW_LEFT_OUT,
                          .count = count,
                          .subset = positions,
                          .attributes = {attributes, width}};
    return attributes && judge(state, job, places);
}

/* Scores the remaining samples by cross-validation: all of them, or only the suspects. */
static bool judge_the_rest(outlier_search *state, bool judges_all)
{
    state->errors = aidw_scratch(state->context, state->index.row_count, sizeof *state->errors);
    if (!state->errors)
        return false;
    memset(state->errors, 0, state->index.row_count * sizeof *state->errors);
    return judges_all ? judge(state, aidw_left_out_job(&state->rest.model, (aidw_results){0}), NULL)
                      : judge_suspects_again(state);
}

/* Marks each suspect place whose error is the largest among those of its vicinity. */
static void find_worst(void *shared, size_t begin, size_t end, const aidw_worker *worker)
{
    const outlier_search *state = shared;
    for (uint32_t place = (uint32_t)begin; place < end; place++) {
        state->is_worst[place] = state->errors[place] > 0;
        if (!state->is_worst[place] || aidw_should_stop(worker))
            continue;
        aidw_neighbor found[VICINITY];
        for (uint32_t j = find_vicinity(state, aidw_first_row(&state->rest, place), worker, found);
             j-- > 0;)
            state->is_worst[place] &=
                state->errors[state->index.tree.order[found[j].sample]] <= state->errors[place];
    }
}

/*
 * Sets aside the suspects of the worst places. At least half of the samples stay, and two places.
 */
static bool set_worst_aside(outlier_search *state)
{
    const uint32_t count = state->index.row_count;
    state->is_worst = aidw_scratch(state->context, count, 1);
    if (!state->is_worst ||
        !aidw_parallel_for(state->context, count, ROWS_PER_RUN, find_worst, state))
        return false;
    for (uint32_t place = 0, untouched = count; place < count && untouched > 2; place++) {
        untouched -= state->is_worst[place];
        for (uint32_t row = aidw_first_row(&state->rest, place);
             state->is_worst[place] && row < aidw_first_row(&state->rest, place + 1); row++)
            if (is_suspect(state, row) && 2 * (uint64_t)state->aside < state->model->count) {
                state->is_aside[row] = true;
                state->aside++;
            }
    }
    return true;
}

/* Sets `is_last` if it has found no new suspect, and then judges those that are set aside. */
static bool run_round(outlier_search *state, int round, bool *is_last)
{
    aidw_context *context = state->context;
    const bool is_small = state->model->count <= MOST_JUDGED_AGAIN;
    const uint32_t before = state->aside;
    if (!aidw_take_places(context, state->model, state->is_aside, &state->rest) ||
        !aidw_index_build(context, &state->rest.model, &state->index) ||
        !judge_the_rest(state, round == 0 || is_small) ||
        (round + 1 < (is_small ? MOST_ROUNDS : MOST_ROUNDS_IF_LARGE) && !set_worst_aside(state)))
        return false;
    *is_last = state->aside == before;
    return !*is_last || judge_those_aside(state);
}

bool aidw_find_outliers(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                        double threshold, aidw_outlier **list, uint32_t *count)
{
    AIDW_ASSERT(model->count >= AIDW_FEWEST_FOR_MARGIN);
    aidw_model margin;
    if (!aidw_take_transformed(context, model, &margin) || !aidw_share_walls(context, &margin))
        return false;
    margin.options.pool_duplicates = true;
    outlier_search state = {
        .context = context, .isa = isa, .model = &margin, .threshold = threshold};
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
    bool is_last = false;
    for (int round = 0; !is_last; round++) {
        const aidw_arena mark = context->scratch;
        state.index = (aidw_index){0};
        const bool succeeded = run_round(&state, round, &is_last);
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
