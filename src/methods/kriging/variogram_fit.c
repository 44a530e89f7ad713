#include "methods/kriging/variogram_fit.h"

#include <stdlib.h>

#include "core/line_rows.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "core/statistics.h"
#include "fit/covariate/regression.h"
#include "methods/kriging/drift_fit.h"
#include "methods/kriging/options.h"
#include "methods/kriging/scoring.h"
#include "space/remote.h"

/*
 * The tuned constants were varied on `make bench BENCH=further`. Beside each is the range that was
 * tried, and the most that the mean RMSE changed within it.
 */

/*
 * Ranges are in the fit's unit of distance, which is about the width of the samples. A longer one
 * is a straight line over them all.
 */
#define LONGEST_RANGE 30       /* tuned: 15 to 60 is within 0.1% */
#define FIRST_ROUGH_RANGE 0.15 /* tuned: 0.075 to 0.3 is within 0.3% */
/* The second structure starts at the geometric mean of this and the spacing. */
#define FIRST_SMOOTH_REACH 5 /* tuned: 2.5 to 10 is within 0.6% */
/* In sills, for each unit of spacing. */
#define FIRST_NUGGET 0.1 /* tuned: 0.05 to 0.2 is within 0.3% */
/* With nothing known, the range of Z counts as half the width. */
#define FIRST_Z_SCALE 0.5

/* These bounds only keep the arithmetic sound. */
#define LARGEST_STRETCH 20 /* an anisotropy of 40 */
#define LEAST_LOG_SILL (-40)
#define LARGEST_LOG_SILL 25
#define WIDEST_LOG_Z_SCALE 14 /* a factor of a million */

/* The weights of the priors, which are centred on the first values. */
#define STRETCH_WEIGHT 24 /* tuned: 12 to 32 is within 0.1% */
#define RANGE_WEIGHT 0.1  /* tuned: 0.3 is within 0.1% */
#define SILL_WEIGHT 0.1   /* tuned: 0.05 to 0.15 is within 0.1% */

/* After a larger change of the metric, the conditioning sets are chosen again. */
#define STRETCH_FOR_NEW_SETS 0.4 /* tuned: 0.2 to 0.8 is within 0.4% */
/* In units of the squared error that 90% are within, where the sills are scaled to the errors. */
#define LARGEST_COUNTED_SQUARE 25 /* tuned: 12.5 to 50 is within 0.2% */

/*
 * Without it, two close samples that disagree act as a steep slope far away. It is tuned: 0.0003 to
 * 0.004 is within 0.1%.
 */
#define NOISE_FLOOR 0.001

/*
 * A sample behind a barrier says less than one as far away in the open, as little passes a
 * barrier's end. It is tuned on other seeds of `make bench BENCH=waters`: 1.5 to 3 is within 2%,
 * and 1 is about 4% worse.
 */
#define LIFT 2

/* The slopes and the variogram hardly depend on each other, so they settle in a round or two. */
#define MOST_DRIFT_ROUNDS 4
#define LEAST_DRIFT_GAIN 0.1 /* in the log-likelihood: a step of under half a standard error */

/*
 * A breakline is smoother and straighter than the ground beside it. So its samples are fitted to
 * only if the real ones are fewer than this, which is about the least that shows a variogram.
 */
#define FEWEST_WITHOUT_LINES 30

typedef struct fitting {
    aidw_model *model;
    const aidw_readings *readings;
    bool may_stretch; /* whether it may choose an anisotropy */
    aidw_conditionals conditionals;
    aidw_estimation now;
    aidw_spreads spreads;  /* if any slope is fitted */
    aidw_drift_step drift; /* the last one */
} fitting;

/* Whether the fit chooses an option. */
static bool is_free(const fitting *job, aidw_key key)
{
    const aidw_options *options = &job->model->options;
    if (aidw_option_given(options, key) || (key == AIDW_KEY_ANISOTROPY && !job->may_stretch))
        return false;
    return key != AIDW_KEY_Z_SCALE || options->z == AIDW_Z_DISTANCE;
}

static void fix_parameter(aidw_estimation *now, int parameter, double value)
{
    now->values[parameter] = now->low[parameter] = now->high[parameter] = value;
}

/* Lets a parameter move within bounds, under a prior that is centred on its start. */
static void free_parameter(aidw_estimation *now, int parameter, double start, double low,
                           double high, double prior_weight)
{
    now->values[parameter] = now->prior_means[parameter] = aidw_clamp(start, low, high);
    now->low[parameter] = low;
    now->high[parameter] = high;
    now->prior_weights[parameter] = prior_weight;
}

/* Returns the anisotropy that the two stretch parameters stand for. */
static double ratio_of(const aidw_estimation *now)
{
    const double stretch = hypot(now->values[AIDW_STRETCH], now->values[AIDW_STRETCH + 1]);
    return stretch + hypot(1, stretch);
}

/* Returns the azimuth of the long axis, from 0 to 180 degrees. */
static double angle_of(const aidw_estimation *now)
{
    return fmod(atan2(-now->values[AIDW_STRETCH + 1], now->values[AIDW_STRETCH]) * (90 / AIDW_PI) +
                    180,
                180);
}

static void fix_stretch(aidw_estimation *now, double ratio, double angle)
{
    const double stretch = 0.5 * (ratio - 1 / ratio), doubled = fmod(angle, 180) * (AIDW_PI / 90);
    fix_parameter(now, AIDW_STRETCH, stretch * cos(doubled));
    fix_parameter(now, AIDW_STRETCH + 1, -stretch * sin(doubled));
}

/*
 * Returns the factor that turns a fitted range into the user's distance unit. The fit keeps areas
 * under anisotropy, and the options keep lengths along `angle`.
 */
static double distance_unit(const fitting *job)
{
    return job->conditionals.units.distance * sqrt(ratio_of(&job->now));
}

/* Returns the logarithm of the factor that turns a fitted sill or nugget into the user's unit. */
static double log_sill_unit(const fitting *job, bool is_nugget)
{
    return 2 * log(job->conditionals.units.value) +
           (is_nugget ? log(job->conditionals.units.weight / job->model->options.m_unit) : 0);
}

/*
 * Fixes each parameter that is not to be fitted. Some depend on the stretch, and must be fixed
 * again when that has changed.
 */
static void fix_given(fitting *job)
{
    const aidw_options *options = &job->model->options;
    aidw_estimation *now = &job->now;
    for (int i = 0; i < AIDW_MOST_STRUCTURES; i++) {
        if (i >= now->structures || !is_free(job, AIDW_KEY_SILL))
            fix_parameter(
                now, AIDW_SILL + i,
                i < now->structures
                    ? aidw_clamp(log(options->sill[i]) - log_sill_unit(job, false), -700, 700)
                    : 0);
        if (i >= now->structures || !is_free(job, AIDW_KEY_RANGE))
            fix_parameter(now, AIDW_RANGE + i,
                          i < now->structures ? log(options->range[i] / distance_unit(job)) : 0);
    }
    if (!is_free(job, AIDW_KEY_NUGGET))
        fix_parameter(now, AIDW_NUGGET,
                      aidw_clamp(log(options->nugget) - log_sill_unit(job, true), -700, 700));
    if (!is_free(job, AIDW_KEY_Z_SCALE))
        fix_parameter(now, AIDW_Z_SCALE,
                      options->z == AIDW_Z_DISTANCE
                          ? log(options->z_scale * job->conditionals.units.z / distance_unit(job))
                          : 0);
}

static void set_if_free(fitting *job, aidw_key key, int position, double value)
{
    if (is_free(job, key))
        aidw_fit_option(&job->model->options, key, position, value);
}

/*
 * Writes the free parameters to the model's options. Sills too large or too small for a float8 are
 * all moved alike, which leaves the surface as it is.
 */
static void write_options(fitting *job)
{
    const aidw_estimation *now = &job->now;
    const double *values = now->values;
    const double log_total = log(aidw_trial_of(now).variogram.total) + log_sill_unit(job, false);
    const double shift = aidw_clamp(log_total, -680, 680) - log_total;
    for (int i = 0; i < now->structures; i++) {
        set_if_free(job, AIDW_KEY_SILL, i,
                    exp(values[AIDW_SILL + i] + log_sill_unit(job, false) + shift));
        set_if_free(job, AIDW_KEY_RANGE, i, exp(values[AIDW_RANGE + i]) * distance_unit(job));
    }
    set_if_free(job, AIDW_KEY_NUGGET, 0,
                exp(values[AIDW_NUGGET] + log_sill_unit(job, true) + shift));
    set_if_free(job, AIDW_KEY_ANISOTROPY, 0, ratio_of(now));
    /* An anisotropy that the user did not ask for must not change what their radius reaches. */
    if (is_free(job, AIDW_KEY_ANISOTROPY))
        set_if_free(job, AIDW_KEY_GROUND_RADIUS, 0, job->model->options.radius > 0);
    set_if_free(job, AIDW_KEY_ANGLE, 0, ratio_of(now) > 1 ? angle_of(now) : 0);
    set_if_free(job, AIDW_KEY_Z_SCALE, 0,
                exp(values[AIDW_Z_SCALE]) * distance_unit(job) / job->conditionals.units.z);
}

/*
 * Sets every parameter's first value, bounds and prior. No range is shorter than the closest pairs,
 * which could not tell it from a nugget.
 */
static void start_parameters(fitting *job)
{
    const double spacing = aidw_clamp(job->conditionals.spacing, 1e-12, 1),
                 shortest_range = aidw_clamp(job->conditionals.closest, 1e-12, 1);
    aidw_estimation *now = &job->now;
    const aidw_options *options = &job->model->options;
    for (int i = 0; i < now->structures; i++) {
        free_parameter(now, AIDW_SILL + i, 0, LEAST_LOG_SILL, LARGEST_LOG_SILL, SILL_WEIGHT);
        free_parameter(now, AIDW_RANGE + i,
                       i == 0 ? log(FIRST_ROUGH_RANGE) : 0.5 * log(spacing * FIRST_SMOOTH_REACH),
                       log(shortest_range), log(LONGEST_RANGE), RANGE_WEIGHT);
    }
    free_parameter(now, AIDW_NUGGET, log(FIRST_NUGGET * spacing), LEAST_LOG_SILL, LARGEST_LOG_SILL,
                   SILL_WEIGHT);
    for (int i = 0; i < 2; i++)
        free_parameter(now, AIDW_STRETCH + i, 0, -LARGEST_STRETCH, LARGEST_STRETCH, STRETCH_WEIGHT);
    if (!is_free(job, AIDW_KEY_ANISOTROPY) &&
        (!is_free(job, AIDW_KEY_ANGLE) || options->anisotropy == 1))
        fix_stretch(now, options->anisotropy, options->angle);
    free_parameter(now, AIDW_Z_SCALE, log(FIRST_Z_SCALE), -WIDEST_LOG_Z_SCALE, WIDEST_LOG_Z_SCALE,
                   RANGE_WEIGHT);
    fix_given(job);
}

/* Fits the slopes under the variogram so far, and predicts the conditionals with them. */
static bool improve_drift(fitting *job)
{
    if (aidw_has_fitted_slopes(&job->model->options)) {
        write_options(job);
        if (!aidw_improve_drift(job->now.context, &job->conditionals, &job->spreads, job->model,
                                &job->drift))
            return false;
        aidw_take_responses(job->model, &job->conditionals);
    }
    return aidw_predict_conditionals(&job->now);
}

/* Maximises the likelihood over the variogram and over the slopes, in turns. */
static bool maximise(fitting *job)
{
    bool has_moved = aidw_has_fitted_slopes(&job->model->options);
    if (!aidw_maximise_likelihood(&job->now))
        return false;
    for (int round = 0; has_moved && round < MOST_DRIFT_ROUNDS; round++) {
        if (!improve_drift(job))
            return false;
        has_moved = job->drift.gain > LEAST_DRIFT_GAIN;
        if (has_moved && !aidw_maximise_likelihood(&job->now))
            return false;
    }
    return true;
}

/*
 * Multiplies the sills and the nugget so that the conditionals' squared errors, less the largest,
 * match their variances on average. Fitted slopes have made the errors smaller than new ones are.
 */
static void match_errors(fitting *job)
{
    aidw_estimation *now = &job->now;
    const double total = aidw_trial_of(now).variogram.total;
    double squares[AIDW_MOST_CONDITIONALS], sum = 0;
    uint32_t count = 0;
    for (uint32_t i = 0; i < job->conditionals.count; i++) {
        const aidw_conditional result = aidw_conditional_at(&job->conditionals, i, total);
        if (result.variance > 0)
            squares[count++] = result.error * result.error / result.variance;
    }
    const double usual = aidw_quantile(squares, count, 0.9);
    for (uint32_t i = 0; i < count; i++)
        sum += usual > 0 ? AIDW_MIN(squares[i], LARGEST_COUNTED_SQUARE * usual) : squares[i];
    const double freedom = AIDW_MAX(count - job->drift.freedom, 1);
    const int scaled[] = {AIDW_SILL, AIDW_SILL + 1, AIDW_NUGGET};
    for (size_t i = 0; i < AIDW_LENGTH(scaled) && sum > 0; i++)
        now->values[scaled[i]] = aidw_clamp(now->values[scaled[i]] + log(sum / freedom),
                                            now->low[scaled[i]], now->high[scaled[i]]);
}

/*
 * Fixes the stretch where a given option depends on it. With only one of the anisotropy and its
 * angle given, the other is taken from the fit of both.
 */
static void settle_stretch(fitting *job)
{
    const aidw_options *options = &job->model->options;
    aidw_estimation *now = &job->now;
    const double along =
        pow(ratio_of(now),
            AIDW_MAX(cos((angle_of(now) - fmod(options->angle, 180)) * (AIDW_PI / 90)), 0));
    if (is_free(job, AIDW_KEY_ANISOTROPY) && !is_free(job, AIDW_KEY_ANGLE))
        fix_stretch(now, along, options->angle);
    else if (!is_free(job, AIDW_KEY_ANISOTROPY) && is_free(job, AIDW_KEY_ANGLE))
        fix_stretch(now, options->anisotropy, angle_of(now));
    else if (!is_free(job, AIDW_KEY_RANGE) ||
             (options->z == AIDW_Z_DISTANCE && !is_free(job, AIDW_KEY_Z_SCALE)))
        fix_stretch(now, ratio_of(now), angle_of(now));
    fix_given(job);
}

/*
 * Repeated readings show the nugget directly. The logarithm of a variance with f degrees of freedom
 * has a variance of 2 / f. They count for no more than the conditionals, whose number is bounded.
 */
static void start_nugget_from_readings(fitting *job)
{
    const aidw_readings *readings = job->readings;
    const aidw_fit_units *units = &job->conditionals.units;
    if (readings->freedom > 0 && is_free(job, AIDW_KEY_NUGGET))
        free_parameter(&job->now, AIDW_NUGGET,
                       2 * log(readings->deviation / units->value) +
                           log(readings->typical_weight / units->weight),
                       LEAST_LOG_SILL, LARGEST_LOG_SILL,
                       0.5 * AIDW_MIN(readings->freedom, job->conditionals.count));
}

/* Chooses the conditioning sets in the metric that the parameters have now. */
static bool choose_conditionals(fitting *job)
{
    write_options(job);
    return aidw_choose_conditionals(job->now.context, job->model, &job->conditionals);
}

/* Maximises the likelihood, and does so once more if the metric has changed much. */
static bool estimate(fitting *job)
{
    aidw_estimation *now = &job->now;
    if (!choose_conditionals(job))
        return false;
    start_parameters(job);
    /* Even a given z_scale is free for now, or the stretch would make up for a poor one. */
    if (job->model->options.z == AIDW_Z_DISTANCE &&
        now->low[AIDW_STRETCH] < now->high[AIDW_STRETCH])
        free_parameter(now, AIDW_Z_SCALE, now->values[AIDW_Z_SCALE], -WIDEST_LOG_Z_SCALE,
                       WIDEST_LOG_Z_SCALE, RANGE_WEIGHT);
    if (!improve_drift(job))
        return false;
    match_errors(job);
    for (int i = 0; i < AIDW_PARAMETERS; i++)
        now->prior_means[i] = now->values[i];
    start_nugget_from_readings(job);
    const aidw_estimation start = *now;
    if (!maximise(job))
        return false;

    /* Which samples are nearest depends on the stretch and on z_scale. */
    const aidw_estimation found = *now;
    settle_stretch(job);
    double moved = fabs(now->values[AIDW_Z_SCALE] - start.values[AIDW_Z_SCALE]);
    for (int i = AIDW_STRETCH; i < AIDW_STRETCH + 2; i++)
        moved = hypot(moved, now->values[i] - start.values[i]);
    bool has_changed = moved > STRETCH_FOR_NEW_SETS;
    for (int i = 0; i < AIDW_PARAMETERS; i++)
        has_changed |= now->values[i] != found.values[i];
    if ((moved > STRETCH_FOR_NEW_SETS && !choose_conditionals(job)) ||
        (has_changed && !maximise(job)))
        return false;
    if (is_free(job, AIDW_KEY_SILL) && job->readings->freedom == 0 &&
        (is_free(job, AIDW_KEY_NUGGET) || job->model->options.nugget == 0))
        match_errors(job);
    return true;
}

/*
 * Sets a faint structure's sill to 0, as it would cost as much to compute as the other. With M it
 * stays, as a heavy sample has too little of the nugget to hide it.
 */
static void drop_faint_structure(fitting *job)
{
    const aidw_variogram variogram = aidw_variogram_of(&job->model->options);
    for (int i = 0; i < 2 && variogram.structures == 2 && !job->model->options.m; i++)
        if (aidw_structure_is_faint(&variogram, i))
            set_if_free(job, AIDW_KEY_SILL, i, 0);
}

/*
 * Returns the share of the values' variance that the later half of the conditionals predict. Their
 * conditioning sets are about as near as a map's samples are.
 */
static double explained_share(const fitting *job)
{
    const aidw_model *model = job->model;
    aidw_moments errors = {0}, values = {0};
    for (uint32_t i = job->conditionals.count / 2; i < job->conditionals.count; i++) {
        const aidw_conditional result = aidw_conditional_at(&job->conditionals, i, 1);
        if (!(result.variance > 0))
            continue;
        aidw_add_to_moments(&errors, result.error, 1);
        aidw_add_to_moments(
            &values,
            aidw_model_value(model, aidw_row_of_key(job->conditionals.ordering.chosen[i])) /
                job->conditionals.units.value,
            1);
    }
    return 1 - errors.squares / values.squares;
}

/* Paths are measured after anisotropy, so a radius along them could not stay one on the ground. */
static bool may_stretch(const aidw_model *model)
{
    return aidw_fits_one_plane(model) && !(model->goes_around && model->options.radius > 0);
}

static bool fit_to_all(aidw_context *context, const aidw_isa *isa, const aidw_readings *readings,
                       aidw_model *model, double *explained)
{
    aidw_options *options = &model->options;
    fitting job = {.model = model, .readings = readings, .may_stretch = may_stretch(model)};
    if (!aidw_option_given(options, AIDW_KEY_VARIOGRAM)) {
        options->variogram[0] = AIDW_EXPONENTIAL;
        options->variogram[1] = AIDW_MATERN32;
    }
    if (!aidw_option_given(options, AIDW_KEY_ANISOTROPY)) {
        options->anisotropy = 1;
        set_if_free(&job, AIDW_KEY_GROUND_RADIUS, 0, false);
    }
    set_if_free(&job, AIDW_KEY_NOISE_FLOOR, 0, NOISE_FLOOR);
    set_if_free(&job, AIDW_KEY_LIFT, 0, model->goes_around ? LIFT : 1);
    if (is_free(&job, AIDW_KEY_NUGGET))
        set_if_free(&job, AIDW_KEY_M_UNIT, 0, readings->typical_weight);
    set_if_free(&job, AIDW_KEY_MAX_POINTS, 0,
                AIDW_MAX(AIDW_DEFAULT_KRIGING_POINTS, options->min_points));
    set_if_free(&job, AIDW_KEY_NEIGHBORS, 0, AIDW_MULTISCALE_NEIGHBORS);
    job.conditionals.units = aidw_measure_units(model);
    job.now = (aidw_estimation){.context = context,
                                .isa = isa,
                                .conditionals = &job.conditionals,
                                .structures = aidw_structure_count(options),
                                .shapes = {options->variogram[0], options->variogram[1]}};
    job.conditionals.spacing = job.conditionals.closest = 1;
    start_parameters(&job);
    if (aidw_has_one_value(model)) {
        write_options(&job);
        for (int i = 0; i < job.now.structures; i++)
            set_if_free(&job, AIDW_KEY_SILL, i, 0);
        set_if_free(&job, AIDW_KEY_NUGGET, 0, readings->deviation * readings->deviation);
        return true;
    }
    if ((aidw_has_fitted_slopes(options) && !aidw_measure_spreads(context, model, &job.spreads)) ||
        !aidw_start_conditionals(context, model, &job.conditionals) || !estimate(&job))
        return false;
    write_options(&job);
    drop_faint_structure(&job);
    *explained = explained_share(&job);
    return true;
}

/* Remote samples are left out, as one pair that far apart would decide the sills. */
bool aidw_fit_variogram(aidw_context *context, const aidw_isa *isa, const aidw_readings *readings,
                        aidw_model *model, double *explained)
{
    const bool is_given = aidw_variogram_is_given(&model->options);
    if (is_given && !aidw_has_fitted_slopes(&model->options))
        return true;
    aidw_forget_slopes(&model->options);
    const aidw_arena mark = context->scratch;
    aidw_places near;
    if (!aidw_take_near_places(context, model, &near))
        return false;
    if (near.model.count >= FEWEST_WITHOUT_LINES)
        near.model.line_sample_count = 0;
    if (!aidw_add_line_rows(context, &near.model))
        return false;
    if (is_given ? !aidw_fit_drift_by_least_squares(context, &near.model)
                 : !fit_to_all(context, isa, readings, &near.model, explained))
        return false;
    model->options = near.model.options;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
