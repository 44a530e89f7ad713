/*
 * Starts from a damped quadratic that suits most data, and varies one thing at a time. A step is
 * taken only if it lowers the error by more than the noise in that gain: small sets overfit at
 * once.
 */
#include "tune/tune.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "tune/contest.h"

#define ROUNDS 3
#define FIRST_POWER 2
#define FIRST_NEIGHBORHOOD 64
#define FIRST_STIFFNESS 0.05
#define LOWEST_POWER 0.25
#define TRIAL_ANISOTROPY 2
#define TRIAL_ANGLES 6
#define LEAST_ANGLE_TO_TRACKS 44

/* Gains that a step needs, in standard errors. More for the best of many. */
#define GAIN_FOR_STEP 1.25
#define GAIN_FOR_ANISOTROPY 1.5
#define GAIN_FOR_ADAPTATION 2

/* mu is 0.1 and 0.9, where alpha stops changing, this far in from r_min and r_max. */
#define FLAT_SHARE 0.2048
#define PINNED_SHARE 0.05

static const double stiffnesses[] = {1e-5, 1e-4, 4e-4, 0.0015, 0.005, 0.015,
                                     0.05, 0.15, 0.5,  2,      10};
static const double powers[] = {0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6};
static const double neighborhoods[] = {8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256};
static const double ratios[] = {1, 1.2, 1.4, 1.7, 2, 2.5, 3, 4, 6};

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

static void set_powers(aidw_options *options, double middle, double rise)
{
    for (int level = 0, from_middle = -AIDW_POWER_LEVELS / 2; level < AIDW_POWER_LEVELS;
         level++, from_middle++)
        options->alphas[level] = AIDW_MAX(middle + rise * from_middle, LOWEST_POWER);
}

/* Whatever an earlier tuning chose is forgotten. A limit without a taper would tear the surface. */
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

static size_t nearest_rung(const double *ladder, size_t rungs, double value)
{
    size_t rung = 0;
    while (rung + 1 < rungs && ladder[rung] * ladder[rung + 1] < value * value)
        rung++;
    return rung;
}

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

/* Enters the rungs within `reach` of an option's value, the nearest first. */
static void enter_ladder(aidw_contest *contest, const aidw_options *from, aidw_key key,
                         const double *ladder, size_t rungs, size_t reach)
{
    const size_t at = nearest_rung(
        ladder, rungs, key == AIDW_KEY_ALPHAS ? middle_power(from) : aidw_option_get(from, key, 0));
    for (size_t step = 0, up = at, down = at; step <= reach; step++) {
        const aidw_options above = with_value(*from, key, ladder[up]);
        const aidw_options below = with_value(*from, key, ladder[down]);
        up += up + 1 < rungs;
        down -= down > 0;
        aidw_contest_enter(contest, &above);
        aidw_contest_enter(contest, &below);
    }
}

static void climb(aidw_contest *contest, aidw_key key, const double *ladder, size_t rungs,
                  size_t reach)
{
    enter_ladder(contest, &contest->best, key, ladder, rungs, reach);
    aidw_contest_decide(contest, GAIN_FOR_STEP);
}

/* The best power, stiffness and neighbourhood lie along ridges, which single steps fall off. */
static void step_diagonally(aidw_contest *contest)
{
    const aidw_options best = contest->best;
    const size_t at = nearest_rung(powers, AIDW_LENGTH(powers), middle_power(&best));
    const size_t beside[] = {at - (at > 0), at + (at + 1 < AIDW_LENGTH(powers))};
    for (size_t i = 0; i < AIDW_LENGTH(beside); i++) {
        const aidw_options moved = with_value(best, AIDW_KEY_ALPHAS, powers[beside[i]]);
        if (best.trend)
            enter_ladder(contest, &moved, AIDW_KEY_STIFFNESS, stiffnesses, AIDW_LENGTH(stiffnesses),
                         1);
        if (best.taper && best.max_points > 0)
            enter_ladder(contest, &moved, AIDW_KEY_MAX_POINTS, neighborhoods,
                         AIDW_LENGTH(neighborhoods), 1);
    }
    aidw_contest_decide(contest, GAIN_FOR_STEP);
}

static aidw_options turned(aidw_options options, double ratio, double angle)
{
    set_if_free(&options, AIDW_KEY_ANISOTROPY, ratio);
    set_if_free(&options, AIDW_KEY_ANGLE, options.anisotropy > 1 ? fmod(angle + 180, 180) : 0);
    return options;
}

/* Probes lie on their tracks and pixels do not, so they flatter an axis along the tracks. */
static void enter_turned(aidw_contest *contest, const aidw_options *from, double ratio,
                         double angle)
{
    const aidw_options trial = turned(*from, ratio, angle);
    const bool is_chosen = is_free(from, AIDW_KEY_ANISOTROPY);
    if (!(is_chosen && trial.anisotropy > 1 &&
          fabs(remainder(trial.angle - contest->probes->track_azimuth, 180)) <
              LEAST_ANGLE_TO_TRACKS))
        aidw_contest_enter(contest, &trial);
}

static void try_anisotropy(aidw_contest *contest, bool first)
{
    aidw_options leader = contest->best;
    if (contest->model->geodetic || (!first && leader.anisotropy == 1))
        return;
    for (int i = 0; first && i < TRIAL_ANGLES; i++)
        enter_turned(contest, &leader, TRIAL_ANISOTROPY, 180.0 * i / TRIAL_ANGLES);
    if (first)
        leader = aidw_contest_decide(contest, INFINITY);
    if (leader.anisotropy == 1)
        return;
    const size_t at = nearest_rung(ratios, AIDW_LENGTH(ratios), leader.anisotropy);
    const double turn = first ? 15 : 7.5;
    static const int first_steps[] = {-2, 0, 2}, later_steps[] = {0, -1, 1};
    for (size_t step = 0; step < AIDW_LENGTH(first_steps); step++)
        for (int way = 0; way < 3; way++) {
            const int rung = AIDW_MAX((int)at + (first ? first_steps : later_steps)[step], 0);
            enter_turned(contest, &leader, ratios[AIDW_MIN((size_t)rung, AIDW_LENGTH(ratios) - 1)],
                         leader.angle + turn * later_steps[way]);
        }
    aidw_contest_decide(contest, GAIN_FOR_ANISOTROPY);
}

static void try_trends(aidw_contest *contest)
{
    for (int trend = AIDW_TREND_LINEAR; contest->best.trend && trend >= AIDW_TREND_NONE; trend--) {
        aidw_options trial = with_value(contest->best, AIDW_KEY_TREND, trend);
        if (!trial.trend)
            set_if_free(&trial, AIDW_KEY_STIFFNESS, aidw_default_options().stiffness);
        aidw_contest_enter(contest, &trial);
    }
    aidw_contest_decide(contest, GAIN_FOR_STEP);
}

/* Sets r_min and r_max so that the power varies over most of the map. */
static void spread_patterns(aidw_contest *contest, aidw_options *options)
{
    const uint32_t count = aidw_contest_patterns(contest, options);
    if (count == 0)
        return;
    const double low = aidw_quantile(contest->scratch, count, PINNED_SHARE);
    const double high = aidw_quantile(contest->scratch, count, 1 - PINNED_SHARE);
    const double flat = (high - low) * FLAT_SHARE / (1 - 2 * FLAT_SHARE);
    set_if_free(options, AIDW_KEY_R_MIN, floor(100 * AIDW_MAX(low - flat, 0)) / 100);
    set_if_free(options, AIDW_KEY_R_MAX, ceil(100 * (high + flat)) / 100);
}

static void try_adaptive_powers(aidw_contest *contest)
{
    static const double rises[] = {0.25, -0.25}, ks[] = {AIDW_DEFAULT_K, 2};
    const aidw_options best = contest->best;
    if (aidw_option_given(&best, AIDW_KEY_POWER))
        return;
    for (size_t i = 0; i < (is_free(&best, AIDW_KEY_K) ? AIDW_LENGTH(ks) : 1); i++) {
        aidw_options trial = with_value(best, AIDW_KEY_K, ks[i]);
        spread_patterns(contest, &trial);
        for (size_t rise = 0; rise < AIDW_LENGTH(rises); rise++) {
            if (is_free(&best, AIDW_KEY_ALPHAS))
                set_powers(&trial, middle_power(&best), rises[rise]);
            aidw_contest_enter(contest, &trial);
        }
    }
    aidw_options steeper = aidw_contest_decide(contest, GAIN_FOR_ADAPTATION);
    if (aidw_options_equal(&steeper, &best) || !is_free(&best, AIDW_KEY_ALPHAS))
        return;
    set_powers(&steeper, middle_power(&best),
               steeper.alphas[AIDW_POWER_LEVELS - 1] - middle_power(&best));
    aidw_contest_enter(contest, &steeper);
    aidw_contest_decide(contest, GAIN_FOR_ADAPTATION);
}

static void run_round(aidw_contest *contest, bool first)
{
    const size_t reach = first ? 6 : 2;
    if (contest->best.trend)
        climb(contest, AIDW_KEY_STIFFNESS, stiffnesses, AIDW_LENGTH(stiffnesses), reach);
    climb(contest, AIDW_KEY_ALPHAS, powers, AIDW_LENGTH(powers), reach);
    if (contest->best.taper && contest->best.max_points > 0)
        climb(contest, AIDW_KEY_MAX_POINTS, neighborhoods, AIDW_LENGTH(neighborhoods),
              first ? 4 : 2);
    step_diagonally(contest);
    try_anisotropy(contest, first);
}

bool aidw_has_one_value(const aidw_model *model)
{
    size_t same = 1;
    while (same < model->count && aidw_model_row(model, same)[2] == model->rows[2])
        same++;
    return same == model->count;
}

static bool search(aidw_contest *contest, aidw_model *model)
{
    if (!aidw_contest_restart(contest, &model->options))
        return false;
    for (int round = 0; round < ROUNDS; round++) {
        const aidw_options before = contest->best;
        run_round(contest, round == 0);
        if (aidw_options_equal(&before, &contest->best))
            break;
    }
    try_trends(contest);
    try_adaptive_powers(contest);
    model->options = contest->best;
    return contest->context->error.status == AIDW_OK;
}

bool aidw_tune_model(aidw_context *context, const aidw_isa *isa, aidw_model *model,
                     double *explained)
{
    if (aidw_has_one_value(model))
        return true;
    const aidw_arena mark = context->scratch;
    model->options = first_options(model);
    aidw_contest contest = {0};
    const bool succeeded = aidw_fit_slope(context, model) &&
                           aidw_contest_start(context, isa, model, &contest) &&
                           search(&contest, model);
    if (succeeded)
        *explained = aidw_contest_explained(&contest);
    aidw_index_release(context, &contest.index);
    aidw_release_to(context, &context->scratch, mark);
    return succeeded && aidw_fit_slope(context, model);
}
