/*
 * Starts from the simplest model and takes on one complication at a time, each only if it lowers
 * the leave-one-out error by more than the noise in that gain.
 */
#include "tune/tune.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "tune/predictions.h"

#define FEWEST_TO_TUNE 10
#define LOWEST_POWER 0.25
#define HIGHEST_POWER 7.75
#define GENTLE_SLOPE 0.25
#define ANGLES_TRIED 6
#define TRIAL_ANISOTROPY 2
#define STEPS_PER_TABLE 7

/* Gains that a complication needs, in standard errors. More for the best of many. */
#define GAIN_FOR_LIMIT 1.0
#define GAIN_FOR_ANISOTROPY 1.5
#define GAIN_FOR_MORE_ANISOTROPY 0.5
#define GAIN_FOR_ADAPTATION 2.5
/* However sure it is, a gain of this share of the loss counts as one standard error at most. */
#define LEAST_NOISE 0.01

/* mu is 0.1 and 0.9, where alpha stops changing, this far in from r_min and r_max. */
#define FLAT_SHARE 0.2048
#define PINNED_SHARE 0.05

typedef struct candidate {
    aidw_options options;
    double loss;
    float losses[AIDW_MOST_SCORED];
} candidate;

typedef struct tuner {
    aidw_context *context;
    aidw_options start;
    aidw_predictions table;
    double memberships[AIDW_MOST_SCORED];
} tuner;

typedef struct weighted_pattern {
    double pattern, weight;
} weighted_pattern;

static bool is_free(const tuner *job, aidw_key key)
{
    return !aidw_option_given(&job->start, key) &&
           !(key == AIDW_KEY_ALPHAS && aidw_option_given(&job->start, AIDW_KEY_POWER));
}

static double pattern_of(const tuner *job, const aidw_options *options, uint32_t sample)
{
    double r_obs = job->table.rows[sample].r_obs[aidw_choice_number(&job->table.ks, options->k)];
    return aidw_pattern(r_obs, job->table.r_exp);
}

/* To three digits, as a person would write it. */
static double tidy(double number)
{
    double scale = pow(10, 2 - floor(log10(number)));
    return number > 1e-9 && number < 1e3 ? round(number * scale) / scale : number;
}

/* Sets r_min and r_max so that the power is pinned on a twentieth of the map at each end. */
static void span_patterns(const tuner *job, aidw_options *options)
{
    const aidw_surroundings *all = job->table.surroundings;
    weighted_pattern sorted[AIDW_MOST_SCORED];
    for (uint32_t i = 0; i < all->count; i++)
        sorted[i] = (weighted_pattern){pattern_of(job, options, i), all->scored[i].weight};
    qsort(sorted, all->count, sizeof *sorted, aidw_compare_doubles);
    double low = 0, high = 0, below = 0;
    for (uint32_t i = 0; i < all->count; below += sorted[i++].weight) {
        low = below <= PINNED_SHARE ? sorted[i].pattern : low;
        high = below <= 1 - PINNED_SHARE ? sorted[i].pattern : high;
    }
    /* Between the samples of a lattice, the nearest are closer than any sample's own are. */
    low = AIDW_MIN(low, 0.6 * high);
    double r_min = AIDW_MAX(low - FLAT_SHARE * (high - low) / (1 - 2 * FLAT_SHARE), 0);
    r_min = is_free(job, AIDW_KEY_R_MIN) ? tidy(r_min) : options->r_min;
    double r_max = tidy(r_min + AIDW_MAX(high - r_min, 0.1 * r_min) / (1 - FLAT_SHARE));
    r_max = is_free(job, AIDW_KEY_R_MAX) ? r_max : options->r_max;
    if (r_min < r_max && r_max > 1e-300 && r_max < 1e300) {
        options->r_min = r_min;
        options->r_max = r_max;
    }
}

static void find_memberships(tuner *job, aidw_options *options)
{
    span_patterns(job, options);
    for (uint32_t i = 0; i < job->table.surroundings->count; i++)
        job->memberships[i] =
            aidw_membership(pattern_of(job, options, i), options->r_min, options->r_max);
}

static void score(const tuner *job, candidate *trial)
{
    const aidw_predictions *table = &job->table;
    int limit = aidw_choice_number(&table->limits, trial->options.max_points);
    trial->loss = 0;
    for (uint32_t i = 0; i < table->surroundings->count; i++) {
        double alpha = aidw_power(job->memberships[i], trial->options.alphas);
        double error = aidw_prediction_error(table, table->rows[i].errors[limit], alpha);
        trial->losses[i] = (float)(error * error);
        trial->loss += table->surroundings->scored[i].weight * error * error;
    }
}

/* The comparison is paired: what both get wrong alike is no noise in the gain. */
static void keep_if_better(const tuner *job, const candidate *trial, double standard_errors,
                           candidate *best)
{
    const aidw_surroundings *all = job->table.surroundings;
    double gain = best->loss - trial->loss, variance = 0;
    for (uint32_t i = 0; standard_errors > 0 && gain > 0 && i < all->count; i++) {
        double deviation = all->scored[i].weight * (best->losses[i] - trial->losses[i] - gain);
        variance += deviation * deviation;
    }
    if (gain > standard_errors * AIDW_MAX(sqrt(variance), LEAST_NOISE * best->loss))
        *best = *trial;
}

/* The best five powers that rise by `slope` from one to the next. */
static void fit_powers(const tuner *job, const aidw_options *options, double slope, candidate *best)
{
    best->options = *options;
    if (!is_free(job, AIDW_KEY_ALPHAS)) {
        score(job, best);
        return;
    }
    best->loss = DBL_MAX;
    candidate trial = {.options = *options};
    for (int quarter = 0; quarter <= 4 * (HIGHEST_POWER - LOWEST_POWER - 2 * fabs(slope));
         quarter++) {
        double middle = LOWEST_POWER + 0.25 * quarter;
        for (int level = 0; level < AIDW_POWER_LEVELS; level++)
            trial.options.alphas[level] = AIDW_MAX(middle + (level - 2) * slope, LOWEST_POWER);
        score(job, &trial);
        keep_if_better(job, &trial, 0, best);
    }
}

/* The best max_points and powers for an anisotropy, whose table it leaves filled. */
static bool fit_sum(tuner *job, double anisotropy, double angle, candidate *best)
{
    aidw_options options = job->start;
    options.anisotropy = anisotropy;
    options.angle = angle;
    if (!aidw_predictions_fill(job->context, &options, &job->table))
        return false;
    find_memberships(job, &options);
    fit_powers(job, &options, GENTLE_SLOPE, best);

    candidate limited = *best, trial;
    for (int i = 0; i + 1 < job->table.limits.count; i++) {
        options.max_points = job->table.limits.values[i];
        fit_powers(job, &options, GENTLE_SLOPE, &trial);
        keep_if_better(job, &trial, 0, &limited);
    }
    keep_if_better(job, &limited, GAIN_FOR_LIMIT, best);
    aidw_count_done(job->context, STEPS_PER_TABLE);
    return !aidw_interrupted(job->context);
}

/* The trough of a cosine fitted to the losses round the compass: steadier than the least. */
static bool find_angle(tuner *job, double anisotropy, double *angle)
{
    double sine = 0, cosine = 0;
    for (int i = 0; i < ANGLES_TRIED; i++) {
        candidate trial;
        if (!fit_sum(job, anisotropy, 180.0 * i / ANGLES_TRIED, &trial))
            return false;
        sine -= trial.loss * sin(2 * AIDW_PI * i / ANGLES_TRIED);
        cosine -= trial.loss * cos(2 * AIDW_PI * i / ANGLES_TRIED);
    }
    *angle = fmod(round(atan2(sine, cosine) * 90 / AIDW_PI) + 180, 180);
    return true;
}

static bool fit_anisotropy(tuner *job, bool geodetic, candidate *best)
{
    static const double ratios[] = {1.5, 2, 3, 4, 6};
    bool ratio_is_free = !geodetic && is_free(job, AIDW_KEY_ANISOTROPY);
    double ratio = job->start.anisotropy, angle = job->start.angle;
    if (is_free(job, AIDW_KEY_ANGLE) && (ratio_is_free || ratio > 1) &&
        !find_angle(job, ratio_is_free ? TRIAL_ANISOTROPY : ratio, &angle))
        return false;
    if (!fit_sum(job, ratio, ratio > 1 ? angle : job->start.angle, best))
        return false;
    for (size_t i = 0; ratio_is_free && i < AIDW_LENGTH(ratios); i++) {
        candidate trial;
        if (!fit_sum(job, ratios[i], angle, &trial))
            return false;
        keep_if_better(
            job, &trial,
            best->options.anisotropy > 1 ? GAIN_FOR_MORE_ANISOTROPY : GAIN_FOR_ANISOTROPY, best);
    }
    return true;
}

static bool fit_adaptation(tuner *job, candidate *best)
{
    static const double slopes[] = {GENTLE_SLOPE, 0.5, 1, -0.25, -0.5, -1};
    if (!aidw_predictions_fill(job->context, &best->options, &job->table))
        return false;
    candidate challenger = *best, trial;
    for (int k = 0; k < job->table.ks.count && !aidw_interrupted(job->context); k++) {
        aidw_options options = best->options;
        options.k = job->table.ks.values[k];
        find_memberships(job, &options);
        for (size_t i = 0; i < AIDW_LENGTH(slopes); i++) {
            fit_powers(job, &options, slopes[i], &trial);
            keep_if_better(job, &trial, 0, &challenger);
        }
    }
    keep_if_better(job, &challenger, GAIN_FOR_ADAPTATION, best);
    return !aidw_interrupted(job->context);
}

/* Forgets what an earlier tuning chose, so that tuning twice changes nothing. */
static void reset_free_options(tuner *job)
{
    const aidw_options defaults = aidw_default_options();
    aidw_options *start = &job->start;
    if (is_free(job, AIDW_KEY_ALPHAS))
        memcpy(start->alphas, defaults.alphas, sizeof start->alphas);
    start->k = is_free(job, AIDW_KEY_K) ? defaults.k : start->k;
    start->r_min = is_free(job, AIDW_KEY_R_MIN) ? defaults.r_min : start->r_min;
    start->max_points = is_free(job, AIDW_KEY_MAX_POINTS) ? defaults.max_points : start->max_points;
    start->anisotropy = is_free(job, AIDW_KEY_ANISOTROPY) ? defaults.anisotropy : start->anisotropy;
    start->angle = is_free(job, AIDW_KEY_ANGLE) ? defaults.angle : start->angle;
}

/* Returns the number of neighbours that the choices need ranked. */
static uint32_t list_choices(tuner *job, const aidw_index *index)
{
    static const aidw_choices ks = {6, {1, 2, 3, 5, 8, 12}};
    static const int32_t limits[] = {4, 6, 8, 12, 16, 24, 32, 48};
    aidw_predictions *table = &job->table;
    table->ks = is_free(job, AIDW_KEY_K) ? ks : (aidw_choices){1, {job->start.k}};
    for (size_t i = 0; is_free(job, AIDW_KEY_MAX_POINTS) && i < AIDW_LENGTH(limits); i++)
        if (limits[i] >= job->start.min_points && (uint32_t)limits[i] < index->count - 1)
            table->limits.values[table->limits.count++] = limits[i];
    table->limits.values[table->limits.count++] = job->start.max_points;

    bool any_power = is_free(job, AIDW_KEY_ALPHAS);
    table->first_power = any_power ? LOWEST_POWER : index->alpha_low;
    double last_power = any_power ? HIGHEST_POWER : index->alpha_high + 1e-3;
    table->power_step = (last_power - table->first_power) / (AIDW_POWER_STEPS - 1);
    int32_t most = AIDW_MAX(limits[AIDW_LENGTH(limits) - 1], job->start.max_points);
    return (uint32_t)AIDW_MIN(AIDW_MAX(most, job->start.k), AIDW_MOST_RANKED);
}

static bool tune_on_index(tuner *job, const aidw_index *index, aidw_options *chosen)
{
    aidw_surroundings surroundings;
    if (!aidw_surroundings_find(job->context, index, list_choices(job, index), &surroundings))
        return false;
    job->table.surroundings = &surroundings;
    job->table.rows = aidw_scratch(job->context, surroundings.count, sizeof(aidw_prediction_row));
    candidate best;
    bool tuned = job->table.rows && fit_anisotropy(job, index->space.geodetic, &best) &&
                 fit_adaptation(job, &best);
    if (tuned)
        *chosen = best.options;
    job->table.surroundings = NULL;
    return tuned;
}

bool aidw_tune_options(aidw_context *context, const aidw_model *model, aidw_options *chosen)
{
    *chosen = model->options;
    if (model->count < FEWEST_TO_TUNE)
        return true;
    tuner job = {.context = context, .start = model->options};
    reset_free_options(&job);
    aidw_options searched = job.start;
    if (is_free(&job, AIDW_KEY_ANGLE))
        searched.anisotropy = 1;

    aidw_arena mark = context->scratch;
    aidw_index index;
    bool succeeded = aidw_index_build(context, model, &searched, &index) &&
                     (index.value_low == index.value_high || tune_on_index(&job, &index, chosen));
    aidw_release_to(context, &index.arena, (aidw_arena){NULL, 0});
    aidw_release_to(context, &context->scratch, mark);
    return succeeded;
}
