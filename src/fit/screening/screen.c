#include "fit/screening/screen.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "fit/covariate/estimators.h"
#include "fit/screening/readings.h"
#include "fit/screening/residual_limit.h"
#include "fit/screening/robust_surface.h"
#include "space/places.h"

/*
 * An outlier's robust residual is over the limit for all samples, over the variation of its
 * neighbours, and over this many times their scatter. It is tuned: half or twice as much changes
 * the mean RMSE of `make bench BENCH=further` by 0.3% at most.
 */
#define LOCAL_SCATTERS 17
/*
 * Fewer neighbours may be copies of one bad reading, or bad readings that lie together by chance.
 */
#define FLANKS_OF_PEAK 2
#define ALIKE_AT_CLIFF 3
/* Where outliers are many, support must exceed so many times the number expected by chance. */
#define TIMES_CHANCE 2
/* Outliers that support each other show once the others are gone. Among so few, hardly any do. */
#define SHARE_FOR_ANOTHER_ROUND 0.02
#define MOST_ROUNDS 4

/* Enough test points for a 90% quantile, which then has 25 above it. */
#define MOST_TESTED 256
/*
 * Pairs for each test point. Near pairs differ mostly by the drift, and little by their place.
 */
#define SLOPE_NEIGHBORS 3
/* The difference of two such values is still finite. */
#define LARGEST_VALUE 1e300
/*
 * In a larger model, a sample is judged only if it stands out in a window of the index's order,
 * which bounds the screen's time. A window is about as large as a robust surface's neighbourhood,
 * and a quarter of it may be outliers, as its quartiles allow.
 */
#define MOST_JUDGED_WHOLE 4096
#define WINDOW 16
#define MOST_OUTLIERS_IN_WINDOW 4
#define SAMPLES_PER_RUN 64

typedef struct screen {
    const aidw_model *model;
    aidw_index index;
    double *values;      /* the responses, in the index's order */
    aidw_options sloped; /* the model's, with rough slopes */
    uint32_t tested;
    aidw_robust_residual residuals[MOST_TESTED];
    double limit, usual_nearest;
    int support_by_chance; /* the neighbours that may well be outliers too */
    float *scores;         /* in the index's order; above 1 for an outlier */
} screen;

/* Returns the place in the index of one of the test points, which are evenly spaced there. */
static uint32_t test_point_at(const screen *job, uint32_t number)
{
    return (uint32_t)((2 * (uint64_t)number + 1) * job->index.count / (2 * (uint64_t)job->tested));
}

/* Pairs each test point with its nearest samples. */
static void pair_neighbors(const screen *job, const aidw_worker *worker, aidw_contrasts *pairs)
{
    const uint32_t *rows = job->index.tree.order;
    for (uint32_t i = 0; i < job->tested && !aidw_should_stop(worker); i++) {
        const uint32_t own = test_point_at(job, i);
        const aidw_query query = aidw_query_from(&job->index, own, worker);
        aidw_neighbor found[SLOPE_NEIGHBORS];
        for (uint32_t j = aidw_find_nearest(&query, SLOPE_NEIGHBORS, INFINITY, found); j-- > 0;) {
            const size_t first = 2 * (size_t)pairs->count++;
            pairs->rows[first] = rows[own];
            pairs->rows[first + 1] = rows[found[j].sample];
            pairs->weights[first] = -1;
            pairs->weights[first + 1] = 1;
        }
    }
}

static bool find_rough_slopes(aidw_context *context, screen *job)
{
    aidw_spreads spreads;
    aidw_contrasts pairs;
    if (!aidw_measure_spreads(context, job->model, &spreads) ||
        !aidw_start_contrasts(context, job->tested * SLOPE_NEIGHBORS, 2, &pairs))
        return false;
    pair_neighbors(job, &(aidw_worker){context, 0}, &pairs);
    aidw_regression regression;
    double slopes[AIDW_MOST_SLOPES];
    if (!aidw_start_regression(context, job->model, &spreads, &pairs, &regression) ||
        !aidw_resistant_slopes(context, &regression, slopes))
        return false;
    aidw_set_slopes(&regression, slopes, &job->sloped);
    return true;
}

static void fill_values(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const screen *job = state;
    for (size_t i = begin; i < end; i++) {
        const double drift = aidw_drift_at(
            &job->sloped, aidw_model_attributes(job->model, job->index.tree.order[i]));
        job->values[i] =
            aidw_clamp(job->index.samples.value[i] - drift, -LARGEST_VALUE, LARGEST_VALUE);
    }
}

static void judge_test_points(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    screen *job = state;
    for (size_t i = begin; i < end && !aidw_should_stop(worker); i++)
        job->residuals[i] = aidw_judge_sample(&job->index, job->values,
                                              test_point_at(job, (uint32_t)i), false, worker);
}

/*
 * Returns a robust residual over the limit for an outlier. The limit is higher for a remote sample,
 * which is harder to predict.
 */
static double score_of(const screen *job, aidw_robust_residual residual)
{
    const double remoteness =
        residual.nearest > job->usual_nearest ? residual.nearest / job->usual_nearest : 1;
    const double limit = AIDW_MAX(
        AIDW_MAX(job->limit * remoteness, LOCAL_SCATTERS * residual.scatter), residual.variation);
    const bool is_supported = residual.flanks >= FLANKS_OF_PEAK + job->support_by_chance ||
                              residual.alike >= ALIKE_AT_CLIFF + job->support_by_chance;
    return is_supported ? 0 : AIDW_MIN(residual.size / limit, 1e30);
}

static void find_what_is_usual(screen *job)
{
    double sizes[MOST_TESTED], distances[MOST_TESTED];
    for (uint32_t i = 0; i < job->tested; i++) {
        sizes[i] = job->residuals[i].size;
        distances[i] = job->residuals[i].nearest;
    }
    job->limit = aidw_residual_limit(sizes, job->tested);
    job->usual_nearest = aidw_quantile(distances, job->tested, 0.9);
    double outliers = 0;
    for (uint32_t i = 0; i < job->tested; i++)
        outliers += score_of(job, job->residuals[i]) > 1;
    job->support_by_chance =
        (int)(TIMES_CHANCE * AIDW_SUPPORTING_NEIGHBORS * outliers / job->tested);
}

/* Whether a value is far from most of those stored beside it. That is a cheap first test. */
static bool stands_out(const screen *job, size_t sample)
{
    const double *window = job->values + AIDW_MIN(AIDW_MAX(sample, WINDOW / 2) - WINDOW / 2,
                                                  job->index.count - WINDOW);
    const double value = job->values[sample], step = 0.5 * job->limit;
    int not_below = 0, not_above = 0;
    for (int i = 0; i < WINDOW; i++) {
        not_below += window[i] >= value - step;
        not_above += window[i] <= value + step;
    }
    if (AIDW_MIN(not_below, not_above) > MOST_OUTLIERS_IN_WINDOW)
        return false;
    /* On a steep slope, every window has its highest and lowest sample. */
    double copy[WINDOW];
    memcpy(copy, window, sizeof copy);
    const double low = aidw_quantile(copy, WINDOW, 0.25), high = aidw_quantile(copy, WINDOW, 0.75);
    return AIDW_MAX(low - value, value - high) > high - low;
}

static void judge_samples(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const screen *job = state;
    for (size_t i = begin; i < end; i++) {
        job->scores[i] = 0;
        if (job->tested == job->index.count)
            job->scores[i] = (float)score_of(job, job->residuals[i]);
        else if ((job->index.count <= MOST_JUDGED_WHOLE || stands_out(job, i)) &&
                 !aidw_should_stop(worker))
            job->scores[i] = (float)score_of(
                job, aidw_judge_sample(&job->index, job->values, (uint32_t)i, true, worker));
    }
}

/* Judges the test points to learn what is usual, and then every sample. */
static bool score_samples(aidw_context *context, screen *job)
{
    const uint32_t count = job->index.count;
    job->sloped = job->model->options;
    if (aidw_term_count(&job->sloped) > 0 && !find_rough_slopes(context, job))
        return false;
    job->values = aidw_scratch(context, count, sizeof *job->values);
    job->scores = aidw_scratch(context, count, sizeof *job->scores);
    if (!job->scores || !aidw_parallel_for(context, count, AIDW_CHUNK, fill_values, job) ||
        !aidw_parallel_for(context, job->tested, SAMPLES_PER_RUN, judge_test_points, job))
        return false;
    find_what_is_usual(job);
    return aidw_parallel_for(context, count,
                             count == job->tested ? count : AIDW_MAX(count / 256, SAMPLES_PER_RUN),
                             judge_samples, job);
}

/* Marks every reading of the places that are outliers, and returns the number of those places. */
static uint32_t mark_places(aidw_context *context, const screen *job, const aidw_places *places,
                            aidw_screening *found)
{
    uint32_t marked = 0;
    for (uint32_t i = 0; i < job->index.count && !aidw_interrupted_at(context, i); i++) {
        if (!(job->scores[i] > 1))
            continue;
        const uint32_t place = job->index.tree.order[i], first = aidw_first_row(places, place);
        memset(found->is_outlier + first, true, aidw_first_row(places, place + 1) - first);
        marked++;
        if (job->scores[i] > found->worst_score) {
            found->worst = first;
            found->worst_score = job->scores[i];
        }
    }
    return marked;
}

/* With fewer, the slopes could fit most samples exactly, and the rest would seem to be outliers. */
static uint32_t fewest_to_screen(const aidw_options *options)
{
    return AIDW_FEWEST_TO_SCREEN + 2 * (uint32_t)AIDW_MAX(aidw_term_count(options) - 1, 0);
}

/* Screens the places that are not yet marked, and sets the share of them that it marks. */
static bool screen_places(aidw_context *context, const aidw_model *model, aidw_screening *found,
                          double *share)
{
    const aidw_arena mark = context->scratch;
    aidw_places places;
    *share = 0;
    if (!aidw_take_places(context, model, found->is_outlier, &places))
        return false;
    const uint32_t count = (uint32_t)places.model.count;
    screen job = {.model = &places.model, .tested = AIDW_MIN(count, MOST_TESTED)};
    if (count >= fewest_to_screen(&model->options) &&
        aidw_index_build(context, &places.model, &job.index) && score_samples(context, &job))
        *share = (double)mark_places(context, &job, &places, found) / count;
    aidw_index_release(context, &job.index);
    aidw_release_to(context, &context->scratch, mark);
    return context->error.status == AIDW_OK;
}

/* Nothing that a fit has chosen may count, or fitting again would choose otherwise. */
static aidw_model without_fitted_options(const aidw_model *model)
{
    aidw_model plain = *model;
    aidw_drop_barriers_and_breaklines(&plain);
    plain.options = aidw_default_options();
    plain.options.z = model->options.z;
    plain.options.covariate_count = model->options.covariate_count;
    plain.options.m = model->options.m;
    plain.options.duplicates = model->options.duplicates;
    plain.options.pool_duplicates = true;
    if (aidw_option_given(&model->options, AIDW_KEY_Z_SCALE))
        plain.options.z_scale = model->options.z_scale;
    return plain;
}

bool aidw_screen_samples(aidw_context *context, const aidw_model *model, aidw_screening *found)
{
    *found = (aidw_screening){.is_outlier = aidw_scratch(context, model->count, 1)};
    if (!found->is_outlier)
        return false;
    memset(found->is_outlier, 0, model->count);
    if (model->count < AIDW_FEWEST_TO_SCREEN)
        return true;
    const aidw_model plain = without_fitted_options(model);
    if (!aidw_mark_odd_readings(context, &plain, found->is_outlier))
        return false;
    const uint8_t *odd = memchr(found->is_outlier, true, model->count);
    found->worst = odd ? (uint32_t)(odd - found->is_outlier) : 0;
    double share = 1;
    for (int round = 0; round < MOST_ROUNDS && share > SHARE_FOR_ANOTHER_ROUND; round++)
        if (!screen_places(context, &plain, found, &share))
            return false;
    found->has_outliers = odd || found->worst_score > 0;
    return true;
}
