#include "core/options.h"

#include <float.h>
#include <math.h>

#include "core/method.h"

#define TINY 1e-300

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and types
#define ALIAS(key, word, field, type, length, first, least, most, place, wanted, ...)              \
    [AIDW_KEY_##key] = {.name = #word,                                                             \
                        .offset = offsetof(aidw_options, field),                                   \
                        .bytes = sizeof(type length),                                              \
                        .is_whole = (type)0.5 == 0,                                                \
                        .first_default = first,                                                    \
                        .low = least,                                                              \
                        .high = most,                                                              \
                        .stored_at = place,                                                        \
                        .expected = wanted,                                                        \
                        __VA_ARGS__},
#define OPTION(key, name, ...) ALIAS(key, name, name, __VA_ARGS__)
const aidw_option_rule aidw_option_rules[AIDW_KEY_COUNT] = {
#include "core/option_table.inc"
};
// NOLINTEND(bugprone-macro-parentheses)

static double default_of(aidw_key key, int position)
{
    return aidw_option_rules[key].first_default + position * aidw_option_rules[key].default_step;
}

aidw_options aidw_default_options(void)
{
    aidw_options options = {0};
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++)
        for (int position = 0; position < aidw_value_count(&aidw_option_rules[key]); position++)
            aidw_option_set(&options, key, position, default_of(key, position));
    return options;
}

double aidw_option_get(const aidw_options *options, aidw_key key, int position)
{
    const void *field = (const char *)options + aidw_option_rules[key].offset;
    return aidw_option_rules[key].is_whole ? ((const int32_t *)field)[position]
                                           : ((const double *)field)[position];
}

void aidw_option_set(aidw_options *options, aidw_key key, int position, double value)
{
    void *field = (char *)options + aidw_option_rules[key].offset;
    if (aidw_option_rules[key].is_whole)
        ((int32_t *)field)[position] = (int32_t)value;
    else
        ((double *)field)[position] = value + 0.0; /* which turns -0 into 0 */
}

void aidw_fit_option(aidw_options *options, aidw_key key, int position, double value)
{
    const aidw_option_rule *rule = &aidw_option_rules[key];
    if (!aidw_option_given(options, key))
        aidw_option_set(options, key, position, AIDW_MIN(AIDW_MAX(value, rule->low), rule->high));
}

bool aidw_option_in_range(aidw_key key, double value)
{
    const aidw_option_rule *rule = &aidw_option_rules[key];
    if (key == AIDW_KEY_SECTORS)
        return value == 1 || value == 4 || value == 8;
    return value >= rule->low && value <= rule->high && (!rule->is_whole || value == floor(value));
}

static bool agree_on(const aidw_options *a, const aidw_options *b, aidw_key key)
{
    for (int position = 0; position < aidw_value_count(&aidw_option_rules[key]); position++)
        if (aidw_option_get(a, key, position) != aidw_option_get(b, key, position))
            return false;
    return true;
}

int aidw_list_length(const aidw_options *options, aidw_key key)
{
    const aidw_option_rule *rule = &aidw_option_rules[key];
    if (rule->per_covariate)
        return options->covariate_count;
    return rule->per_structure ? aidw_structure_count(options) : aidw_value_count(rule);
}

bool aidw_option_is_default(const aidw_options *options, aidw_key key)
{
    if (aidw_option_rules[key].per_covariate)
        return options->covariate_count == 0;
    for (int position = 0; position < aidw_value_count(&aidw_option_rules[key]); position++)
        if (aidw_option_get(options, key, position) != default_of(key, position))
            return false;
    return true;
}

bool aidw_option_is_unset(const aidw_options *options, aidw_key key, int position)
{
    const double value = aidw_option_get(options, key, position);
    return value == default_of(key, position) && !aidw_option_in_range(key, value);
}

bool aidw_options_equal(const aidw_options *a, const aidw_options *b)
{
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++)
        if (!agree_on(a, b, key))
            return false;
    return a->covariate_count == b->covariate_count;
}

static bool check_neighborhood(const aidw_options *options, aidw_error *error)
{
    if (options->sectors > 1 && (options->taper || options->trend))
        return aidw_fail(error, AIDW_INVALID,
                         "option \"sectors\" does not go with a taper or a trend, which need one "
                         "reach in all directions");
    if (options->sectors > 1 && options->max_points == 0)
        return aidw_fail(error, AIDW_INVALID,
                         "option \"sectors\" needs \"max_points\", which it counts in each sector");
    if (options->max_points > 0 &&
        options->min_points > (int64_t)options->max_points * options->sectors)
        return aidw_fail(error, AIDW_INVALID,
                         "option \"min_points\" (%d) must not exceed \"max_points\" (%d)%s",
                         options->min_points, options->max_points,
                         options->sectors > 1 ? " in all sectors" : "");
    return true;
}

static bool check_role(const aidw_options *options, aidw_key key, aidw_z_role role,
                       aidw_error *error)
{
    if (options->z == (int32_t)role ||
        (!aidw_option_given(options, key) && aidw_option_is_default(options, key)))
        return true;
    return aidw_fail(error, AIDW_INVALID, "option \"%s\" needs z=%s", aidw_option_rules[key].name,
                     aidw_option_rules[AIDW_KEY_Z].words[role]);
}

static bool is_used(const aidw_options *options, aidw_key key)
{
    return aidw_option_given(options, key) ||
           (key != AIDW_KEY_ALPHAS && !aidw_option_is_default(options, key));
}

/* "none" and "auto" stand alone, and cannot be one of two structures. */
static bool check_structures(const aidw_options *options, aidw_error *error)
{
    const int32_t *shapes = options->variogram;
    if (shapes[1] != AIDW_NO_VARIOGRAM && AIDW_MIN(shapes[0], shapes[1]) <= AIDW_AUTO_VARIOGRAM)
        return aidw_fail(error, AIDW_INVALID, "option \"variogram\" must be %s",
                         aidw_option_rules[AIDW_KEY_VARIOGRAM].expected);
    return true;
}

static bool check_for_method(const aidw_options *options, aidw_error *error)
{
    const aidw_method *method = aidw_method_of(options);
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++)
        if (!aidw_option_applies(options, key) && is_used(options, key))
            return method->refuse_option(key, error);
    return !method->check_options || method->check_options(options, error);
}

bool aidw_options_check(const aidw_options *options, aidw_error *error)
{
    if (options->k < 1 || options->k > AIDW_MAX_K)
        return aidw_fail(error, AIDW_INVALID, "k must be from 1 to %d, not %d", AIDW_MAX_K,
                         options->k);
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++)
        for (int position = 0; position < aidw_value_count(&aidw_option_rules[key]); position++)
            if (!aidw_option_in_range(key, aidw_option_get(options, key, position)) &&
                !aidw_option_is_unset(options, key, position))
                return aidw_fail(error, AIDW_INVALID, "option \"%s\" must be %s",
                                 aidw_option_rules[key].name, aidw_option_rules[key].expected);
    if (aidw_option_given(options, AIDW_KEY_ALPHAS) && aidw_option_given(options, AIDW_KEY_POWER))
        return aidw_fail(error, AIDW_INVALID,
                         "options \"power\" and \"alphas\" cannot be given together");
    if (options->r_min >= options->r_max)
        return aidw_fail(error, AIDW_INVALID,
                         "option \"r_min\" (%g) must be less than \"r_max\" (%g)", options->r_min,
                         options->r_max);
    if (options->min_value > options->max_value)
        return aidw_fail(error, AIDW_INVALID,
                         "option \"min_value\" (%g) must not exceed \"max_value\" (%g)",
                         options->min_value, options->max_value);
    return check_structures(options, error) && check_for_method(options, error) &&
           check_neighborhood(options, error) &&
           check_role(options, AIDW_KEY_Z_SLOPE, AIDW_Z_COVARIATE, error) &&
           check_role(options, AIDW_KEY_Z_SCALE, AIDW_Z_DISTANCE, error);
}
