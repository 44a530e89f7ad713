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
#define FIRST_POWER 2         /* Shepard's; 1 to 4 is within 0.3% */
#define FIRST_NEIGHBORHOOD 64 /* tuned: 32 is 0.9% worse, and 128 is no better */
#define FIRST_STIFFNESS 0.05  /* tuned: 0.015 to 0.15 is within 0.1% */
#define LEAST_ANISOTROPY 1.2  /* which noise seldom gives; 1 to 1.3 is within 0.1% */
/* The rise from one of the five powers to the next, and the lowest of them. */
#define POWER_STEP 0.25

/* The values that an option may take, in rising order and about even in the logarithm. */
typedef struct search_grid {
    aidw_key key;
    int size;
    double values[11];
} search_grid;

static const search_grid stiffnesses = {
    AIDW_KEY_STIFFNESS, 11, {1e-5, 1e-4, 4e-4, 0.0015, 0.005, 0.015, 0.05, 0.15, 0.5, 2, 10}};
static const search_grid powers = {AIDW_KEY_ALPHAS, 10, {0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6}};
static const search_grid neighborhoods = {
    AIDW_KEY_MAX_POINTS, 9, {16, 24, 32, 48, 64, 96, 128, 192, 256}};
static const search_grid trends = {
    AIDW_KEY_TREND, 3, {AIDW_TREND_NONE, AIDW_TREND_LINEAR, AIDW_TREND_QUADRATIC}};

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

/*
 * Returns the options that the search starts from. Whatever an earlier tuning chose is forgotten. A
 * limit comes with a taper, or the surface would have steps.
 */
static aidw_options first_options(const aidw_model *model)
{
    const aidw_options defaults = aidw_default_options();
    aidw_options options = model->options;
    static const aidw_key forgotten[] = {
        AIDW_KEY_R_MIN,      AIDW_KEY_R_MAX,     AIDW_KEY_K,
        AIDW_KEY_ANISOTROPY, AIDW_KEY_ANGLE,     AIDW_KEY_STIFFNESS,
        AIDW_KEY_Z_SLOPE,    AIDW_KEY_USUAL_MIN, AIDW_KEY_USUAL_MAX};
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

/* Returns the options with one moved along its grid, if it is free. The grid's ends stop it. */
static aidw_options moved_by(aidw_options options, const search_grid *grid, int steps)
{
    const double value = aidw_option_get(&options, grid->key, 0);
    int position = 0;
    while (position + 1 < grid->size && grid->values[position] < value)
        position++;
    if (steps != 0)
        set_if_free(&options, grid->key,
                    grid->values[AIDW_MAX(AIDW_MIN(position + steps, grid->size - 1), 0)]);
    if (!options.trend)
        set_if_free(&options, AIDW_KEY_STIFFNESS, aidw_default_options().stiffness);
    return options;
}

/* Counts 0, 1, -1, 2, -2 and so on, as the smallest steps must be entered first. */
static int zigzag(int number)
{
    return number % 2 ? (number + 1) / 2 : -number / 2;
}

/*
 * Tries an option's values within `reach` steps. The stiffness varies with it, as the best pairs
 * lie along ridges, which single steps fall off.
 */
static void vary(aidw_comparison *comparison, const search_grid *grid, int reach)
{
    for (int step = 0; step <= 2 * reach; step++) {
        const aidw_options moved = moved_by(comparison->best, grid, zigzag(step));
        for (int stiffer = 0; stiffer < 3; stiffer++)
            aidw_comparison_enter(comparison, moved_by(moved, &stiffnesses, zigzag(stiffer)));
    }
    aidw_comparison_decide(comparison);
}

/* Tries powers that rise or fall with the spacing. */
static void try_adaptive_powers(aidw_comparison *comparison)
{
    aidw_options trial = comparison->best;
    if (aidw_option_given(&trial, AIDW_KEY_POWER))
        return;
    /* The power then varies over the whole map, but for a few extreme places. */
    const uint32_t count = aidw_comparison_patterns(comparison);
    if (count > 0) {
        set_if_free(&trial, AIDW_KEY_R_MIN,
                    floor(100 * aidw_quantile(comparison->losses, count, 0)) / 100);
        set_if_free(&trial, AIDW_KEY_R_MAX,
                    ceil(100 * aidw_quantile(comparison->losses, count, 0.99)) / 100);
    }
    for (int step = 1; step <= 4; step++) {
        for (int level = 0; is_free(&trial, AIDW_KEY_ALPHAS) && level < AIDW_POWER_LEVELS;
             level++) {
            const int rises = zigzag(step) * (level - AIDW_POWER_LEVELS / 2);
            trial.alphas[level] =
                AIDW_MAX(comparison->best.alphas[0] + POWER_STEP * rises, POWER_STEP);
        }
        aidw_comparison_enter(comparison, trial);
    }
    aidw_comparison_decide(comparison);
}

/* The first round may stop short of a far optimum, so a second looks near where it ended. */
static void search(aidw_comparison *comparison)
{
    static const int reaches[] = {4, 2};
    for (size_t round = 0; round < AIDW_LENGTH(reaches); round++) {
        vary(comparison, &stiffnesses, reaches[round]);
        vary(comparison, &powers, reaches[round]);
        if (comparison->best.taper && comparison->best.max_points > 0)
            vary(comparison, &neighborhoods, 2);
    }
    if (comparison->best.trend)
        vary(comparison, &trends, 2);
    try_adaptive_powers(comparison);
}

/*
 * Takes the anisotropy of a fitted variogram. Its likelihood weighs every scale, where test points
 * would flatter an axis along their own tracks.
 */
static bool fit_anisotropy(aidw_context *context, const aidw_isa *isa,
                           const aidw_readings *readings, aidw_model *model, double *explained)
{
    aidw_model kriged = *model;
    kriged.options.variogram[0] = AIDW_MATERN32;
    kriged.options.given |= AIDW_KEY_BIT(AIDW_KEY_VARIOGRAM) | AIDW_KEY_BIT(AIDW_KEY_Z_SLOPE);
    /* A fitted ratio would turn the user's radius into an ellipse. */
    if (model->options.radius > 0)
        kriged.options.given |= AIDW_KEY_BIT(AIDW_KEY_ANISOTROPY);
    if (!aidw_fitter_of(&kriged.options)->fit_surface(context, isa, readings, &kriged, explained))
        return false;
    if (kriged.options.anisotropy >= LEAST_ANISOTROPY ||
        !is_free(&model->options, AIDW_KEY_ANISOTROPY)) {
        model->options.anisotropy = kriged.options.anisotropy;
        model->options.angle = kriged.options.angle;
    }
    return true;
}

bool aidw_tune_model(aidw_context *context, const aidw_isa *isa, const aidw_readings *readings,
                     aidw_model *model, double *explained)
{
    if (aidw_has_one_value(model))
        return true;
    const aidw_arena mark = context->scratch;
    model->options = first_options(model);
    aidw_comparison comparison = {0};
    if (aidw_fit_slope(context, model) &&
        fit_anisotropy(context, isa, readings, model, explained) &&
        aidw_comparison_start(context, isa, model, &comparison)) {
        search(&comparison);
        model->options = comparison.best;
    }
    aidw_index_release(context, &comparison.index);
    aidw_release_to(context, &context->scratch, mark);
    return context->error.status == AIDW_OK && aidw_fit_slope(context, model);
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
