/* Fits what the options leave out of a variogram. docs/method.md says what is chosen, and why. */
#include <stdlib.h>

#include "core/memory.h"
#include "core/parallel.h"
#include "core/statistics.h"
#include "tune/kriging/scoring.h"
#include "tune/tune.h"

#define FREEDOM 10 /* of Student's t, which the errors are taken to follow */

/* Ranges are in the terms' unit of distance, or in the samples' spacing where that is said. */
#define LONGEST_RANGE 30
#define SHORTEST_RANGE 0.1 /* in spacings */
#define FIRST_ROUGH_RANGE 0.15
/* The second structure starts at the geometric mean of this and the spacing. */
#define FIRST_SMOOTH_REACH 5
#define FIRST_NUGGET 0.1 /* in sills, for each unit of spacing */
#define LARGEST_STRETCH 20
#define LEAST_LOG_SILL (-40)
#define LARGEST_LOG_SILL 25
#define WIDEST_LOG_Z_SCALE 14

/* The weights of the priors, which are centred on the first values. */
#define STRETCH_WEIGHT 4
#define RANGE_WEIGHT 0.1
#define SILL_WEIGHT 0.01

#define STRETCH_FOR_NEW_TERMS 0.4
/* Of a standardised error, where the sills are scaled to the errors. */
#define LARGEST_COUNTED_SQUARE 25
#define COPIES_THAT_MATTER 1.03
#define NUGGET_OVER_COPIES 100
#define MOST_POINTS_FOR_COPIES 80

typedef struct fitting {
    aidw_model *model;
    aidw_terms terms;
    aidw_estimation now;
    bool is_pinned; /* the sills, the ranges and the nugget are all given */
} fitting;

static bool is_free(const fitting *job, aidw_key key)
{
    const aidw_options *options = &job->model->options;
    const bool is_geometric =
        key == AIDW_KEY_ANISOTROPY || key == AIDW_KEY_ANGLE || key == AIDW_KEY_Z_SCALE;
    if (aidw_option_given(options, key) ||
        (is_geometric && (job->is_pinned || job->model->geodetic)))
        return false;
    return key == AIDW_KEY_Z_SCALE ? options->z == AIDW_Z_DISTANCE
                                   : key != AIDW_KEY_Z_SLOPE || options->z == AIDW_Z_COVARIATE;
}

static void pin(aidw_estimation *now, int parameter, double value)
{
    now->values[parameter] = now->low[parameter] = now->high[parameter] = value;
}

static void loosen(aidw_estimation *now, int parameter, double start, double low, double high,
                   double prior_weight)
{
    now->values[parameter] = now->prior_means[parameter] = aidw_clamp(start, low, high);
    now->low[parameter] = low;
    now->high[parameter] = high;
    now->prior_weights[parameter] = prior_weight;
}

static double ratio_of(const aidw_estimation *now)
{
    const double stretch = hypot(now->values[AIDW_STRETCH], now->values[AIDW_STRETCH + 1]);
    return stretch + hypot(1, stretch);
}

static double angle_of(const aidw_estimation *now)
{
    return fmod(atan2(-now->values[AIDW_STRETCH + 1], now->values[AIDW_STRETCH]) * (90 / AIDW_PI) +
                    180,
                180);
}

static void pin_stretch(aidw_estimation *now, double ratio, double angle)
{
    const double stretch = 0.5 * (ratio - 1 / ratio), doubled = fmod(angle, 180) * (AIDW_PI / 90);
    pin(now, AIDW_STRETCH, stretch * cos(doubled));
    pin(now, AIDW_STRETCH + 1, -stretch * sin(doubled));
}

/*
 * The options' distances keep lengths along the angle, and the terms' keep areas. This is one of
 * the terms' in the options'.
 */
static double distance_unit(const fitting *job)
{
    return job->terms.units.distance * sqrt(ratio_of(&job->now));
}

static double log_sill_unit(const fitting *job, bool is_nugget)
{
    return 2 * log(job->terms.units.value) + (is_nugget ? log(job->terms.units.weight) : 0);
}

/*
 * Fixes each parameter that is not to be fitted. Some depend on the stretch, and must be fixed
 * again when that has changed.
 */
static void pin_given(fitting *job)
{
    const aidw_options *options = &job->model->options;
    aidw_estimation *now = &job->now;
    for (int i = 0; i < AIDW_MOST_STRUCTURES; i++) {
        if (i >= now->structures || !is_free(job, AIDW_KEY_SILL))
            pin(now, AIDW_SILL + i,
                i < now->structures
                    ? aidw_clamp(log(options->sill[i]) - log_sill_unit(job, false), -700, 700)
                    : 0);
        if (i >= now->structures || !is_free(job, AIDW_KEY_RANGE))
            pin(now, AIDW_RANGE + i,
                i < now->structures ? log(options->range[i] / distance_unit(job)) : 0);
    }
    if (!is_free(job, AIDW_KEY_NUGGET))
        pin(now, AIDW_NUGGET,
            aidw_clamp(log(options->nugget) - log_sill_unit(job, true), -700, 700));
    if (!is_free(job, AIDW_KEY_Z_SCALE))
        pin(now, AIDW_Z_SCALE,
            options->z == AIDW_Z_DISTANCE
                ? log(options->z_scale * job->terms.units.z / distance_unit(job))
                : 0);
    if (!is_free(job, AIDW_KEY_Z_SLOPE))
        pin(now, AIDW_SLOPE,
            aidw_clamp(options->z_slope * job->terms.units.z / job->terms.units.value, -1e100,
                       1e100));
}

static void set_if_free(fitting *job, aidw_key key, int position, double value)
{
    const aidw_option_rule *rule = &aidw_option_rules[key];
    if (is_free(job, key))
        aidw_option_set(&job->model->options, key, position,
                        aidw_clamp(value, rule->low, rule->high));
}

/*
 * Sills too large or too small for a float8 are all moved alike, which leaves the surface as it is.
 */
static void write_options(fitting *job)
{
    const aidw_estimation *now = &job->now;
    const double *values = now->values;
    const double log_total = log(aidw_trial_of(now).variogram.total) + log_sill_unit(job, false);
    const double shift = aidw_clamp(log_total, -550, 550) - log_total;
    for (int i = 0; i < now->structures; i++) {
        set_if_free(job, AIDW_KEY_SILL, i,
                    exp(values[AIDW_SILL + i] + log_sill_unit(job, false) + shift));
        set_if_free(job, AIDW_KEY_RANGE, i, exp(values[AIDW_RANGE + i]) * distance_unit(job));
    }
    set_if_free(job, AIDW_KEY_NUGGET, 0,
                exp(values[AIDW_NUGGET] + log_sill_unit(job, true) + shift));
    set_if_free(job, AIDW_KEY_ANISOTROPY, 0, ratio_of(now));
    set_if_free(job, AIDW_KEY_ANGLE, 0, ratio_of(now) > 1 ? angle_of(now) : 0);
    set_if_free(job, AIDW_KEY_Z_SCALE, 0,
                exp(values[AIDW_Z_SCALE]) * distance_unit(job) / job->terms.units.z);
    set_if_free(job, AIDW_KEY_Z_SLOPE, 0,
                values[AIDW_SLOPE] * job->terms.units.value / job->terms.units.z);
}

static void start_parameters(fitting *job, double spacing)
{
    aidw_estimation *now = &job->now;
    const aidw_options *options = &job->model->options;
    for (int i = 0; i < now->structures; i++) {
        loosen(now, AIDW_SILL + i, 0, LEAST_LOG_SILL, LARGEST_LOG_SILL, SILL_WEIGHT);
        loosen(now, AIDW_RANGE + i,
               i == 0 ? log(FIRST_ROUGH_RANGE) : 0.5 * log(spacing * FIRST_SMOOTH_REACH),
               log(SHORTEST_RANGE * spacing), log(LONGEST_RANGE), RANGE_WEIGHT);
    }
    loosen(now, AIDW_NUGGET, log(FIRST_NUGGET * spacing), LEAST_LOG_SILL, LARGEST_LOG_SILL,
           SILL_WEIGHT);
    for (int i = 0; i < 2; i++)
        loosen(now, AIDW_STRETCH + i, 0, -LARGEST_STRETCH, LARGEST_STRETCH, STRETCH_WEIGHT);
    if (!is_free(job, AIDW_KEY_ANISOTROPY) &&
        (!is_free(job, AIDW_KEY_ANGLE) || options->anisotropy == 1))
        pin_stretch(now, options->anisotropy, options->angle);
    loosen(now, AIDW_Z_SCALE, log(0.5), -WIDEST_LOG_Z_SCALE, WIDEST_LOG_Z_SCALE, RANGE_WEIGHT);
    loosen(now, AIDW_SLOPE, 0, -1e100, 1e100, 0);
    pin_given(job);
}

/*
 * The median of each term's own slope, among those whose covariate says most. A wrong Z cannot move
 * it.
 */
static void start_slope(fitting *job)
{
    double sizes[AIDW_MOST_TERMS_FITTED], slopes[AIDW_MOST_TERMS_FITTED];
    for (uint32_t i = 0; i < job->terms.count; i++)
        sizes[i] = fabs(aidw_result_of_term(&job->terms, i, 1).error_by_slope);
    const double least = AIDW_MAX(aidw_quantile(sizes, job->terms.count, 0.5), 1e-9);
    uint32_t count = 0;
    for (uint32_t i = 0; i < job->terms.count; i++) {
        const aidw_term_result result = aidw_result_of_term(&job->terms, i, 1);
        if (fabs(result.error_by_slope) >= least)
            slopes[count++] = -result.error / result.error_by_slope;
    }
    job->now.values[AIDW_SLOPE] = aidw_quantile(slopes, count, 0.5);
}

/*
 * Multiplies the sills and the nugget so that the terms' squared errors, less the wildest, match
 * their variances on average.
 */
static void match_errors(fitting *job)
{
    aidw_estimation *now = &job->now;
    const double total = aidw_trial_of(now).variogram.total;
    double squares[AIDW_MOST_TERMS_FITTED], sum = 0;
    uint32_t count = 0;
    for (uint32_t i = 0; i < job->terms.count; i++) {
        const aidw_term_result result = aidw_result_of_term(&job->terms, i, total);
        if (result.variance > 0)
            squares[count++] = result.error * result.error / result.variance;
    }
    const double usual = aidw_quantile(squares, count, 0.9);
    for (uint32_t i = 0; i < count; i++)
        sum += usual > 0 ? AIDW_MIN(squares[i], LARGEST_COUNTED_SQUARE * usual) : squares[i];
    const int scaled[] = {AIDW_SILL, AIDW_SILL + 1, AIDW_NUGGET};
    for (size_t i = 0; i < AIDW_LENGTH(scaled) && sum > 0; i++)
        now->values[scaled[i]] = aidw_clamp(now->values[scaled[i]] + log(sum / count),
                                            now->low[scaled[i]], now->high[scaled[i]]);
}

/* With one of the anisotropy and its angle given, the other is taken from a fit of both. */
static void settle_stretch(fitting *job)
{
    const aidw_options *options = &job->model->options;
    aidw_estimation *now = &job->now;
    const double along =
        pow(ratio_of(now),
            AIDW_MAX(cos((angle_of(now) - fmod(options->angle, 180)) * (AIDW_PI / 90)), 0));
    if (is_free(job, AIDW_KEY_ANISOTROPY) && !is_free(job, AIDW_KEY_ANGLE))
        pin_stretch(now, along, options->angle);
    else if (!is_free(job, AIDW_KEY_ANISOTROPY) && is_free(job, AIDW_KEY_ANGLE))
        pin_stretch(now, options->anisotropy, angle_of(now));
    else if (!is_free(job, AIDW_KEY_RANGE) ||
             (options->z == AIDW_Z_DISTANCE && !is_free(job, AIDW_KEY_Z_SCALE)))
        pin_stretch(now, ratio_of(now), angle_of(now));
    pin_given(job);
}

/*
 * Copies of a sample say that the surface is level between them, which a smooth structure would
 * believe, so the nugget must drown that. It also covers their difference, and the neighbourhood
 * grows to hold as many places as usual.
 */
static void allow_for_copies(fitting *job)
{
    const aidw_terms *terms = &job->terms;
    if (terms->copies < COPIES_THAT_MATTER)
        return;
    aidw_variogram smooth = aidw_trial_of(&job->now).variogram;
    smooth.nugget = 0;
    const double expected = smooth.total * aidw_semivariance(&smooth, terms->copy_distance),
                 seen = terms->copy_difference * terms->copy_difference;
    for (int i = 0; i < smooth.structures; i++)
        smooth.sills[i] *=
            smooth.shapes[i] != AIDW_EXPONENTIAL && smooth.shapes[i] != AIDW_SPHERICAL;
    const double least =
        seen > 0.01 * expected
            ? seen - expected
            : NUGGET_OVER_COPIES * smooth.total * aidw_semivariance(&smooth, terms->copy_distance);
    double *nugget = &job->now.values[AIDW_NUGGET];
    *nugget = least > 0 ? aidw_clamp(log(least), *nugget, job->now.high[AIDW_NUGGET]) : *nugget;
    if (!job->is_pinned)
        set_if_free(job, AIDW_KEY_MAX_POINTS, 0,
                    AIDW_MAX(AIDW_MIN(round(AIDW_DEFAULT_KRIGING_POINTS * terms->copies),
                                      MOST_POINTS_FOR_COPIES),
                             job->model->options.max_points));
}

static bool choose_terms(fitting *job)
{
    write_options(job);
    return aidw_choose_terms(job->now.context, job->model, &job->terms);
}

static bool estimate(fitting *job)
{
    aidw_estimation *now = &job->now;
    if (!choose_terms(job))
        return false;
    start_parameters(job, aidw_clamp(job->terms.spacing, 1e-12, 1));
    if (is_free(job, AIDW_KEY_Z_SLOPE) && aidw_predict_terms(now))
        start_slope(job);
    if (!aidw_predict_terms(now))
        return false;
    match_errors(job);
    for (int i = 0; i < AIDW_PARAMETERS; i++)
        now->prior_means[i] = now->values[i];
    const aidw_estimation start = *now;
    if (!aidw_maximise_likelihood(now))
        return false;

    /* Which samples are nearest depends on the stretch and on z_scale. */
    const aidw_estimation found = *now;
    settle_stretch(job);
    double moved = fabs(now->values[AIDW_Z_SCALE] - start.values[AIDW_Z_SCALE]);
    for (int i = AIDW_STRETCH; i < AIDW_STRETCH + 2; i++)
        moved = hypot(moved, now->values[i] - start.values[i]);
    bool has_changed = moved > STRETCH_FOR_NEW_TERMS;
    for (int i = 0; i < AIDW_PARAMETERS; i++)
        has_changed |= now->values[i] != found.values[i];
    if ((moved > STRETCH_FOR_NEW_TERMS && !choose_terms(job)) ||
        (has_changed && !aidw_maximise_likelihood(now)))
        return false;
    if (is_free(job, AIDW_KEY_SILL) &&
        (is_free(job, AIDW_KEY_NUGGET) || job->model->options.nugget == 0))
        match_errors(job);
    allow_for_copies(job);
    return true;
}

/*
 * A faint structure would cost as much to compute as the other. With M, a heavy sample has too
 * little of the nugget to hide one.
 */
static void drop_faint_structure(fitting *job)
{
    const aidw_variogram variogram = aidw_variogram_of(&job->model->options);
    for (int i = 0; i < 2 && variogram.structures == 2 && !job->model->options.m; i++)
        if (aidw_structure_is_faint(&variogram, i))
            set_if_free(job, AIDW_KEY_SILL, i, 0);
}

/* From the later half of the terms, whose conditions are about as near as a map's samples are. */
static double explained_by_terms(const fitting *job)
{
    const aidw_model *model = job->model;
    aidw_moments errors = {0}, values = {0};
    for (uint32_t i = job->terms.count / 2; i < job->terms.count; i++) {
        const aidw_term_result result = aidw_result_of_term(&job->terms, i, 1);
        if (!(result.variance > 0))
            continue;
        aidw_add_to_moments(&errors, result.error, 1);
        aidw_add_to_moments(
            &values, aidw_model_row(model, job->terms.rows[i])[2] / job->terms.units.value, 1);
    }
    return 1 - errors.squares / values.squares;
}

bool aidw_fit_variogram(aidw_context *context, const aidw_isa *isa, aidw_model *model,
                        double *explained)
{
    aidw_options *options = &model->options;
    fitting job = {.model = model, .is_pinned = aidw_variogram_is_given(options)};
    if (!aidw_option_given(options, AIDW_KEY_VARIOGRAM)) {
        options->variogram[0] = AIDW_EXPONENTIAL;
        options->variogram[1] = AIDW_MATERN32;
    }
    if (job.is_pinned && !is_free(&job, AIDW_KEY_Z_SLOPE))
        return true;
    set_if_free(&job, AIDW_KEY_MAX_POINTS, 0,
                AIDW_MAX(AIDW_DEFAULT_KRIGING_POINTS, options->min_points));
    set_if_free(&job, AIDW_KEY_NEIGHBORS, 0, AIDW_SPREAD_NEIGHBORS);
    job.terms.units = aidw_measure_units(model);
    job.now = (aidw_estimation){.context = context,
                                .isa = isa,
                                .terms = &job.terms,
                                .structures = options->variogram[1] ? 2 : 1,
                                .shapes = {options->variogram[0], options->variogram[1]},
                                .freedom = FREEDOM};
    start_parameters(&job, 1);
    if (aidw_has_one_value(model)) {
        write_options(&job);
        for (int i = 0; i < job.now.structures; i++)
            set_if_free(&job, AIDW_KEY_SILL, i, 0);
        set_if_free(&job, AIDW_KEY_NUGGET, 0, 0);
        return true;
    }
    const aidw_arena mark = context->scratch;
    job.terms.blocks = aidw_scratch(
        context,
        aidw_run_count(AIDW_MIN(model->count, AIDW_MOST_TERMS_FITTED), AIDW_TERMS_PER_BLOCK),
        sizeof(aidw_term_block));
    if (!job.terms.blocks || !estimate(&job))
        return false;
    write_options(&job);
    drop_faint_structure(&job);
    *explained = explained_by_terms(&job);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
