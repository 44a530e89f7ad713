/*
 * Starts from a damped quadratic that suits most data, and varies one thing at a time. A step is
 * taken only if it lowers the error by more than the noise in that gain: small sets overfit at
 * once.
 */

#include "methods/weighting/tuning.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "fit/comparison/comparison.h"
#include "fit/covariate/slope.h"

/*
 * The tuned constants were varied on `make bench BENCH=further`. Beside each is the range that was
 * tried, and the most that the mean RMSE changed within it.
 */
#define ROUNDS 3              /* tuned: 1 to 6 is within 0.1% */
#define FIRST_POWER 2         /* Shepard's; 1 to 4 is within 0.2% */
#define FIRST_NEIGHBORHOOD 64 /* tuned: 32 is 1.4% worse, and 128 is 0.2% worse */
#define FIRST_STIFFNESS 0.05  /* tuned: 0.025 to 0.1 is within 0.1% */
#define TRIAL_ANISOTROPY 2    /* tuned: 1.4 to 4 is within 0.4% */
#define TRIAL_ANGLES 6        /* tuned: 3 to 12 is within 0.1% */
/* Half the grid's lowest power, so that a rise from there stays above 0. */
#define LOWEST_POWER 0.25
/*
 * In degrees. It is just under 45, so that an axis may be more across the tracks than along them.
 */
#define LEAST_ANGLE_TO_TRACKS 44

/* The gains that a step needs, in standard errors. The best of many candidates needs more. */
#define GAIN_FOR_STEP 1.25      /* tuned: 0.625 to 2.5 is within 0.4% */
#define GAIN_FOR_ANISOTROPY 1.5 /* tuned: 0.75 to 3 is within 0.7% */
#define GAIN_FOR_ADAPTATION 2   /* tuned: 1 to 4 is within 0.1% */

/*
 * It is acos(0.8) / pi. This far in from r_min and r_max, mu is 0.1 and 0.9, and alpha stops
 * changing.
 */
#define FLAT_SHARE 0.2048
/* Of the map at each end, so that a few extreme places do not flatten the power everywhere else. */
#define SATURATED_SHARE 0.05

/* The search grids, which are about even in the logarithm. */
static const double stiffnesses[] = {1e-5, 1e-4, 4e-4, 0.0015, 0.005, 0.015,
                                     0.05, 0.15, 0.5,  2,      10};
static const double powers[] = {0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6};
static const double neighborhoods[] = {8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256};
static const double ratios[] = {1, 1.2, 1.4, 1.7, 2, 2.5, 3, 4, 6};

/* Whether tuning may choose an option. */
static bool is_free(const aidw_options *options, aidw_key key)
{
    return !aidw_option_given(options, key) &&
           !(key == AIDW_KEY_ALPHAS && aidw_option_given(options, AIDW_KEY_POWER));
}

static void set_if_free(aidw_options *options, aidw_key key, double value)
{
    for (int position = 0;
         is_free(options, key) && position < aidw_value_count(&aidw_option_rules[key]); position++)
        aidw_option_set(options, key, position, value);
}

static double middle_power(const aidw_options *options)
{
    return options->alphas[AIDW_POWER_LEVELS / 2];
}

/* Sets the five powers to a line through `middle`, with `rise` from each to the next. */
static void set_powers(aidw_options *options, double middle, double rise)
{
    for (int level = 0, from_middle = -AIDW_POWER_LEVELS / 2; level < AIDW_POWER_LEVELS;
         level++, from_middle++)
        options->alphas[level] = AIDW_MAX(middle + rise * from_middle, LOWEST_POWER);
}

/*
 * Returns the options that the search starts from. Whatever an earlier tuning chose is forgotten. A
 * limit comes with a taper, or the surface would have steps.
 */
static aidw_options first_options(const aidw_model *model)
{
    const aidw_options defaults = aidw_default_options();
    aidw_options options = model->options;
    static const aidw_key forgotten[] = {AIDW_KEY_R_MIN,      AIDW_KEY_R_MAX, AIDW_KEY_K,
                                         AIDW_KEY_ANISOTROPY, AIDW_KEY_ANGLE, AIDW_KEY_STIFFNESS,
                                         AIDW_KEY_Z_SLOPE};
    for (size_t i = 0; i < AIDW_LENGTH(forgotten); i++)
        set_if_free(&options, forgotten[i], aidw_option_get(&defaults, forgotten[i], 0));
    set_if_free(&options, AIDW_KEY_ALPHAS, FIRST_POWER);
    set_if_free(&options, AIDW_KEY_TAPER, options.sectors == 1);
    const bool needs_limit = (options.trend && !is_free(&options, AIDW_KEY_TREND)) ||
                             (model->barrier_vertices > 0 && options.radius == 0);
    set_if_free(&options, AIDW_KEY_MAX_POINTS,
                options.taper || needs_limit ? AIDW_MAX(FIRST_NEIGHBORHOOD, options.min_points)
                                             : 0);
    const bool may_trend = options.sectors == 1 && options.max_points > 0 &&
                           options.max_points <= AIDW_MAX_TREND_POINTS;
    set_if_free(&options, AIDW_KEY_TREND, may_trend ? AIDW_TREND_QUADRATIC : AIDW_TREND_NONE);
    if (options.trend)
        set_if_free(&options, AIDW_KEY_STIFFNESS, FIRST_STIFFNESS);
    if (options.max_points == 0 && options.radius == 0)
        set_if_free(&options, AIDW_KEY_TAPER, false);
    return options;
}

/* Returns the position of the grid value that is nearest in the logarithm. */
static size_t nearest_in_grid(const double *grid, size_t size, double value)
{
    size_t position = 0;
    while (position + 1 < size && grid[position] * grid[position + 1] < value * value)
        position++;
    return position;
}

/* Returns the options with one changed, if it is free. A new power keeps the old rise. */
static aidw_options with_value(aidw_options options, aidw_key key, double value)
{
    if (key == AIDW_KEY_ALPHAS && is_free(&options, key))
        set_powers(&options, value,
                   options.alphas[AIDW_POWER_LEVELS - 1] > middle_power(&options)
                       ? options.alphas[3] - options.alphas[2]
                       : options.alphas[2] - options.alphas[1]);
    else
        set_if_free(&options, key, value);
    return options;
}

/* Enters the grid values within `reach` of an option's value, the nearest first. */
static void enter_grid(aidw_comparison *comparison, const aidw_options *from, aidw_key key,
                       const double *grid, size_t size, size_t reach)
{
    const size_t at = nearest_in_grid(
        grid, size, key == AIDW_KEY_ALPHAS ? middle_power(from) : aidw_option_get(from, key, 0));
    for (size_t step = 0, up = at, down = at; step <= reach; step++) {
        const aidw_options above = with_value(*from, key, grid[up]);
        const aidw_options below = with_value(*from, key, grid[down]);
        up += up + 1 < size;
        down -= down > 0;
        aidw_comparison_enter(comparison, &above);
        aidw_comparison_enter(comparison, &below);
    }
}

/* Tries the grid values within `reach` steps of the best options. */
static void search_grid(aidw_comparison *comparison, aidw_key key, const double *grid, size_t size,
                        size_t reach)
{
    enter_grid(comparison, &comparison->best, key, grid, size, reach);
    aidw_comparison_decide(comparison, GAIN_FOR_STEP);
}

/*
 * Varies the power together with the stiffness, and with the neighbourhood. The best of those lie
 * along ridges, which single steps fall off.
 */
static void step_diagonally(aidw_comparison *comparison)
{
    const aidw_options best = comparison->best;
    const size_t at = nearest_in_grid(powers, AIDW_LENGTH(powers), middle_power(&best));
    const size_t beside[] = {at - (at > 0), at + (at + 1 < AIDW_LENGTH(powers))};
    for (size_t i = 0; i < AIDW_LENGTH(beside); i++) {
        const aidw_options moved = with_value(best, AIDW_KEY_ALPHAS, powers[beside[i]]);
        if (best.trend)
            enter_grid(comparison, &moved, AIDW_KEY_STIFFNESS, stiffnesses,
                       AIDW_LENGTH(stiffnesses), 1);
        if (best.taper && best.max_points > 0)
            enter_grid(comparison, &moved, AIDW_KEY_MAX_POINTS, neighborhoods,
                       AIDW_LENGTH(neighborhoods), 1);
    }
    aidw_comparison_decide(comparison, GAIN_FOR_STEP);
}

static aidw_options with_anisotropy(aidw_options options, double ratio, double angle)
{
    set_if_free(&options, AIDW_KEY_ANISOTROPY, ratio);
    set_if_free(&options, AIDW_KEY_ANGLE, options.anisotropy > 1 ? fmod(angle + 180, 180) : 0);
    return options;
}

/*
 * Enters an anisotropy, unless its axis runs along the tracks. Test points lie on their tracks and
 * pixels do not, so they would flatter it.
 */
static void enter_anisotropy(aidw_comparison *comparison, const aidw_options *from, double ratio,
                             double angle)
{
    const aidw_options trial = with_anisotropy(*from, ratio, angle);
    const bool is_chosen = is_free(from, AIDW_KEY_ANISOTROPY);
    if (!(is_chosen && trial.anisotropy > 1 &&
          fabs(remainder(trial.angle - comparison->tests->track_azimuth, 180)) <
              LEAST_ANGLE_TO_TRACKS))
        aidw_comparison_enter(comparison, &trial);
}

/*
 * Looks for the best direction in the first round, and refines the ratio and the angle in every
 * round.
 */
static void try_anisotropy(aidw_comparison *comparison, bool first)
{
    aidw_options leader = comparison->best;
    /* It would turn the user's radius into an ellipse. */
    if (leader.radius > 0 && is_free(&leader, AIDW_KEY_ANISOTROPY))
        return;
    if (!aidw_fits_one_plane(comparison->model) || (!first && leader.anisotropy == 1))
        return;
    for (int i = 0; first && i < TRIAL_ANGLES; i++)
        enter_anisotropy(comparison, &leader, TRIAL_ANISOTROPY, 180.0 * i / TRIAL_ANGLES);
    if (first)
        leader = aidw_comparison_decide(comparison, INFINITY);
    if (leader.anisotropy == 1)
        return;
    const size_t at = nearest_in_grid(ratios, AIDW_LENGTH(ratios), leader.anisotropy);
    const double rotation = first ? 15 : 7.5;
    static const int first_steps[] = {-2, 0, 2}, later_steps[] = {0, -1, 1};
    for (size_t step = 0; step < AIDW_LENGTH(first_steps); step++)
        for (int way = 0; way < 3; way++) {
            const int position = AIDW_MAX((int)at + (first ? first_steps : later_steps)[step], 0);
            enter_anisotropy(comparison, &leader,
                             ratios[AIDW_MIN((size_t)position, AIDW_LENGTH(ratios) - 1)],
                             leader.angle + rotation * later_steps[way]);
        }
    aidw_comparison_decide(comparison, GAIN_FOR_ANISOTROPY);
}

/* Tries the lower degrees of trend. */
static void try_trends(aidw_comparison *comparison)
{
    for (int trend = AIDW_TREND_LINEAR; comparison->best.trend && trend >= AIDW_TREND_NONE;
         trend--) {
        aidw_options trial = with_value(comparison->best, AIDW_KEY_TREND, trend);
        if (!trial.trend)
            set_if_free(&trial, AIDW_KEY_STIFFNESS, aidw_default_options().stiffness);
        aidw_comparison_enter(comparison, &trial);
    }
    aidw_comparison_decide(comparison, GAIN_FOR_STEP);
}

/* Sets r_min and r_max so that the power varies over most of the map. */
static void span_patterns(aidw_comparison *comparison, aidw_options *options)
{
    const uint32_t count = aidw_comparison_patterns(comparison, options);
    if (count == 0)
        return;
    const double low = aidw_quantile(comparison->scratch, count, SATURATED_SHARE);
    const double high = aidw_quantile(comparison->scratch, count, 1 - SATURATED_SHARE);
    const double flat = (high - low) * FLAT_SHARE / (1 - 2 * FLAT_SHARE);
    set_if_free(options, AIDW_KEY_R_MIN, floor(100 * AIDW_MAX(low - flat, 0)) / 100);
    set_if_free(options, AIDW_KEY_R_MAX, ceil(100 * (high + flat)) / 100);
}

/*
 * Tries powers that rise or fall with the spacing, and then a steeper line if one of those leads.
 */
static void try_adaptive_powers(aidw_comparison *comparison)
{
    static const double rises[] = {0.25, -0.25}, ks[] = {AIDW_DEFAULT_K, 2};
    const aidw_options best = comparison->best;
    if (aidw_option_given(&best, AIDW_KEY_POWER))
        return;
    for (size_t i = 0; i < (is_free(&best, AIDW_KEY_K) ? AIDW_LENGTH(ks) : 1); i++) {
        aidw_options trial = with_value(best, AIDW_KEY_K, ks[i]);
        span_patterns(comparison, &trial);
        for (size_t rise = 0; rise < AIDW_LENGTH(rises); rise++) {
            if (is_free(&best, AIDW_KEY_ALPHAS))
                set_powers(&trial, middle_power(&best), rises[rise]);
            aidw_comparison_enter(comparison, &trial);
        }
    }
    aidw_options steeper = aidw_comparison_decide(comparison, GAIN_FOR_ADAPTATION);
    if (aidw_options_equal(&steeper, &best) || !is_free(&best, AIDW_KEY_ALPHAS))
        return;
    set_powers(&steeper, middle_power(&best),
               steeper.alphas[AIDW_POWER_LEVELS - 1] - middle_power(&best));
    aidw_comparison_enter(comparison, &steeper);
    aidw_comparison_decide(comparison, GAIN_FOR_ADAPTATION);
}

static void run_round(aidw_comparison *comparison, bool first)
{
    const size_t reach = first ? 6 : 2;
    if (comparison->best.trend)
        search_grid(comparison, AIDW_KEY_STIFFNESS, stiffnesses, AIDW_LENGTH(stiffnesses), reach);
    search_grid(comparison, AIDW_KEY_ALPHAS, powers, AIDW_LENGTH(powers), reach);
    if (comparison->best.taper && comparison->best.max_points > 0)
        search_grid(comparison, AIDW_KEY_MAX_POINTS, neighborhoods, AIDW_LENGTH(neighborhoods),
                    first ? 4 : 2);
    step_diagonally(comparison);
    try_anisotropy(comparison, first);
}

static bool search(aidw_comparison *comparison, aidw_model *model)
{
    if (!aidw_comparison_restart(comparison, &model->options))
        return false;
    for (int round = 0; round < ROUNDS; round++) {
        const aidw_options before = comparison->best;
        run_round(comparison, round == 0);
        if (aidw_options_equal(&before, &comparison->best))
            break;
    }
    try_trends(comparison);
    try_adaptive_powers(comparison);
    model->options = comparison->best;
    return comparison->context->error.status == AIDW_OK;
}

bool aidw_tune_model(aidw_context *context, const aidw_isa *isa, const aidw_readings *readings,
                     aidw_model *model, double *explained)
{
    if (aidw_has_one_value(model))
        return true;
    const aidw_arena mark = context->scratch;
    model->options = first_options(model);
    aidw_comparison comparison = {0};
    const bool succeeded = aidw_fit_slope(context, model) &&
                           aidw_comparison_start(context, isa, model, &comparison) &&
                           search(&comparison, model);
    if (succeeded)
        *explained = aidw_comparison_explained(&comparison);
    aidw_index_release(context, &comparison.index);
    aidw_release_to(context, &context->scratch, mark);
    return succeeded && aidw_fit_slope(context, model);
}

bool aidw_was_tuned(const aidw_options *options)
{
    static const aidw_key telling[] = {AIDW_KEY_ALPHAS, AIDW_KEY_TREND, AIDW_KEY_STIFFNESS,
                                       AIDW_KEY_ANISOTROPY};
    for (size_t i = 0; i < AIDW_LENGTH(telling); i++)
        if (is_free(options, telling[i]) && !aidw_option_is_default(options, telling[i]))
            return true;
    return options->max_points > 0 && is_free(options, AIDW_KEY_MAX_POINTS) &&
           options->max_points != AIDW_MAX(AIDW_DEFAULT_NEIGHBORHOOD, options->min_points);
}
