/*
 * Suspects are set aside, and every sample is judged by those that remain. A bad sample makes its
 * neighbours look bad too, so each round sets aside only the worst of each vicinity. The first
 * suspects are those of fit/screen.h, as two outliers that lie together would hide each other.
 */
#include "validate/outliers.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "cpu/evaluate.h"
#include "fit/calibrate.h"
#include "fit/screen.h"
#include "index/search.h"

#define MARGIN_LEVEL 0.9 /* the unit of a score, as docs/reference.md states */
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
    const aidw_model *model;
    double threshold;

    /* By the model's rows. */
    uint8_t *is_aside;
    double *predicted, *scores;

    /* The samples that are not set aside, for one round. */
    aidw_model rest;
    aidw_index index;
    uint32_t *rows;    /* in the model, for each place in the index */
    uint8_t *is_worst; /* for each of those places */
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
    aidw_space_position(space, sample, point);
    point[2] += space->z_scale > 0 ? space->z_scale * aidw_model_z(state->model, row) : 0;
    aidw_query query = aidw_query_at(&state->index, point, AIDW_NO_SAMPLE, worker);
    query.gap2 = 0;
    return aidw_find_nearest(&query, VICINITY, INFINITY, found);
}

static double error_of(const outlier_search *state, uint32_t row)
{
    return fabs(aidw_model_value(state->model, row) - state->predicted[row]);
}

typedef struct judgement {
    const outlier_search *state;
    const uint32_t *rows;
    const double *values, *margins;
} judgement;

/* Sets the predictions and the scores of the rows that a job has judged. */
static void set_scores(void *shared, size_t begin, size_t end, const aidw_worker *worker)
{
    const judgement *job = shared;
    const outlier_search *state = job->state;
    const aidw_index *index = &state->index;
    const double rounding = ROUNDING * AIDW_MAX(fabs(index->values.low), fabs(index->values.high));
    for (size_t i = begin; i < end; i++) {
        const uint32_t row = job->rows[i];
        state->predicted[row] = job->values[i];
        const double error = error_of(state, row);
        state->scores[row] = error > 0 ? error / AIDW_MAX(job->margins[i], rounding) : 0;
        if (!(state->scores[row] > state->threshold) || aidw_should_stop(worker))
            continue;
        aidw_neighbor found[VICINITY];
        double values[VICINITY];
        const uint32_t count = find_vicinity(state, row, worker, found);
        for (uint32_t j = 0; j < count; j++)
            values[j] = NARROWEST_MARGIN * index->samples.value[found[j].sample];
        state->scores[row] =
            AIDW_MIN(state->scores[row], error / (aidw_quantile(values, count, 0.75) -
                                                  aidw_quantile(values, count, 0.25)));
    }
}

/*
 * Predicts a job's targets with their margins, and scores them. `rows` are those targets in the
 * model.
 */
static bool judge(outlier_search *state, aidw_job job, const uint32_t *rows)
{
    aidw_context *context = state->context;
    aidw_index *index = &state->index;
    double *values = aidw_scratch(context, job.count, sizeof *values),
           *margins = aidw_scratch(context, job.count, sizeof *margins);
    if (!margins || job.count == 0)
        return margins != NULL;
    job.results = (aidw_results){.value = margins, .mean = values};
    return aidw_cpu_evaluate(context, index, state->isa, &job, &(aidw_report){0}) &&
           aidw_parallel_for(context, job.count, ROWS_PER_RUN, set_scores,
                             &(judgement){state, rows, values, margins});
}

/* Scores the samples that are set aside, by those that remain. */
static bool judge_those_aside(outlier_search *state)
{
    const aidw_model *model = state->model;
    const size_t count = model->count - state->rest.count;
    uint32_t *rows = aidw_scratch(state->context, count, sizeof *rows);
    double *xy = aidw_scratch(state->context, count, 2 * sizeof *xy),
           *z = aidw_scratch(state->context, count, sizeof *z);
    for (size_t row = 0, i = 0; z && i < count; row++) {
        if (!state->is_aside[row])
            continue;
        memcpy(xy + 2 * i, aidw_model_row(model, row), 2 * sizeof *xy);
        z[i] = aidw_model_z(model, row);
        rows[i++] = (uint32_t)row;
    }
    return z &&
           judge(state,
                 (aidw_job){.kind = AIDW_POINTS, .count = (uint32_t)count, .xy = xy, .z = {z, 1}},
                 rows);
}

/* Scores again only those remaining samples that were over the threshold. */
static bool judge_suspects_again(outlier_search *state)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < state->index.count; i++)
        count += state->scores[state->rows[i]] > state->threshold;
    uint32_t *rows = aidw_scratch(state->context, count, sizeof *rows),
             *places = aidw_scratch(state->context, count, sizeof *places);
    double *z = aidw_scratch(state->context, count, sizeof *z);
    for (uint32_t place = 0, i = 0; z && i < count; place++) {
        if (!(state->scores[rows[i] = state->rows[place]] > state->threshold))
            continue;
        z[i] = aidw_model_z(state->model, rows[i]);
        places[i++] = place;
    }
    return z &&
           judge(state,
                 (aidw_job){.kind = AIDW_LEFT_OUT, .count = count, .subset = places, .z = {z, 1}},
                 rows);
}

/* Scores the remaining samples by cross-validation: all of them, or only the suspects. */
static bool judge_the_rest(outlier_search *state, bool judges_all)
{
    uint32_t *in_order = aidw_scratch(state->context, state->rest.count, sizeof *in_order);
    state->rows = aidw_scratch(state->context, state->rest.count, sizeof *state->rows);
    if (!state->rows)
        return false;
    for (uint32_t row = 0, i = 0; i < state->rest.count; row++) {
        in_order[i] = row;
        i += !state->is_aside[row];
    }
    for (uint32_t i = 0; i < state->rest.count && !aidw_interrupted_at(state->context, i); i++)
        state->rows[i] = in_order[state->index.tree.order[i]];
    return !aidw_interrupted(state->context) &&
           (judges_all ? judge(state, aidw_left_out_job(&state->rest, (aidw_results){0}), in_order)
                       : judge_suspects_again(state));
}

/* Marks each suspect whose error is the largest among the suspects of its vicinity. */
static void find_worst(void *shared, size_t begin, size_t end, const aidw_worker *worker)
{
    const outlier_search *state = shared;
    for (size_t i = begin; i < end; i++) {
        const uint32_t row = state->rows[i];
        state->is_worst[i] = state->scores[row] > state->threshold;
        if (!state->is_worst[i] || aidw_should_stop(worker))
            continue;
        aidw_neighbor found[VICINITY];
        for (uint32_t j = find_vicinity(state, row, worker, found); j-- > 0;) {
            const uint32_t other = state->rows[found[j].sample];
            state->is_worst[i] &= !(state->scores[other] > state->threshold &&
                                    error_of(state, other) > error_of(state, row));
        }
    }
}

/* Sets aside the worst of each vicinity, and counts them. At least half of the samples stay. */
static bool set_worst_aside(outlier_search *state, uint32_t *count)
{
    state->is_worst = aidw_scratch(state->context, state->rest.count, 1);
    if (!state->is_worst ||
        !aidw_parallel_for(state->context, state->rest.count, ROWS_PER_RUN, find_worst, state))
        return false;
    for (uint32_t i = 0;
         i < state->rest.count && 2 * (state->rest.count - *count) > state->model->count; i++) {
        state->is_aside[state->rows[i]] = state->is_worst[i];
        *count += state->is_worst[i];
    }
    return true;
}

/* Sets `is_last` if it has found no new suspect, and then judges those that are set aside. */
static bool run_round(outlier_search *state, int round, aidw_model *margin, bool *is_last)
{
    aidw_context *context = state->context;
    const bool is_small = state->model->count <= MOST_JUDGED_AGAIN;
    if (!aidw_model_without(context, state->model, state->is_aside, &state->rest))
        return false;
    /* Only once, or the margin would shrink with each round, and condemn ever more. */
    if (round == 0) {
        *margin = state->rest.count >= AIDW_FEWEST_FOR_MARGIN ? state->rest : *state->model;
        if (!aidw_calibrate_margin(context, margin, MARGIN_LEVEL))
            return false;
    }
    state->rest.output = margin->output;
    state->rest.margin = margin->margin;
    state->rest.slope_margin = margin->slope_margin;
    uint32_t added = 0;
    if (!aidw_index_build(context, &state->rest, &state->index) ||
        !judge_the_rest(state, round == 0 || is_small) ||
        (round + 1 < (is_small ? MOST_ROUNDS : MOST_ROUNDS_IF_LARGE) &&
         !set_worst_aside(state, &added)))
        return false;
    *is_last = added == 0;
    return !*is_last || judge_those_aside(state);
}

bool aidw_find_outliers(aidw_context *context, const aidw_isa *isa, const aidw_model *model,
                        double threshold, aidw_outlier **list, uint32_t *count)
{
    AIDW_ASSERT(model->count >= AIDW_FEWEST_FOR_MARGIN);
    outlier_search state = {.context = context, .isa = isa, .model = model, .threshold = threshold};
    state.predicted = aidw_scratch(context, model->count, sizeof(double));
    state.scores = aidw_scratch(context, model->count, sizeof(double));
    aidw_screening screening;
    if (!aidw_screen_samples(context, model, &screening))
        return false;
    state.is_aside = screening.is_outlier;
    aidw_model margin; /* only its header is kept from round to round */
    bool is_last = false;
    for (int round = 0; !is_last; round++) {
        const aidw_arena mark = context->scratch;
        state.index = (aidw_index){0};
        const bool succeeded = run_round(&state, round, &margin, &is_last);
        aidw_index_release(context, &state.index);
        aidw_release_to(context, &context->scratch, mark);
        if (!succeeded)
            return false;
    }
    *count = 0;
    for (size_t row = 0; row < model->count; row++)
        *count += state.scores[row] > threshold;
    *list = aidw_scratch(context, *count, sizeof **list);
    for (uint32_t row = 0, i = 0; *list && i < *count; row++)
        if (state.scores[row] > threshold)
            (*list)[i++] = (aidw_outlier){state.scores[row], state.predicted[row], row};
    return *list != NULL;
}
