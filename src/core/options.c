#include "core/options.h"

#include <float.h>
#include <math.h>

#define FIELD(name) offsetof(aidw_options, name)
#define TINY 1e-300

const aidw_key_rule aidw_key_rules[AIDW_KEY_COUNT] = {
    [AIDW_KEY_ALPHAS] = {"alphas",
                         AIDW_FIVE_NUMBERS,
                         FIELD(alphas),
                         TINY,
                         AIDW_MAX_POWER,
                         "five numbers separated by commas, each above 0 and at most 30",
                         {0}},
    [AIDW_KEY_POWER] = {"power",
                        AIDW_ONE_FOR_FIVE,
                        FIELD(alphas),
                        TINY,
                        AIDW_MAX_POWER,
                        "a number above 0 and at most 30",
                        {0}},
    [AIDW_KEY_R_MIN] = {"r_min", AIDW_NUMBER, FIELD(r_min), 0, 1e300, "a number, 0 or more", {0}},
    [AIDW_KEY_R_MAX] = {"r_max", AIDW_NUMBER, FIELD(r_max), TINY, 1e300, "a number above 0", {0}},
    [AIDW_KEY_AREA] = {"area", AIDW_NUMBER, FIELD(area), TINY, 1e300, "a number above 0", {0}},
    [AIDW_KEY_MAX_POINTS] = {"max_points",
                             AIDW_INTEGER,
                             FIELD(max_points),
                             0,
                             INT32_MAX,
                             "a whole number from 0 (all) to 2147483647",
                             {0}},
    [AIDW_KEY_RADIUS] =
        {"radius", AIDW_NUMBER, FIELD(radius), TINY, 1e300, "a number above 0", {0}},
    [AIDW_KEY_MIN_POINTS] = {"min_points",
                             AIDW_INTEGER,
                             FIELD(min_points),
                             1,
                             INT32_MAX,
                             "a whole number from 1 to 2147483647",
                             {0}},
    [AIDW_KEY_SMOOTHING] =
        {"smoothing", AIDW_NUMBER, FIELD(smoothing), 0, 1e100, "a number from 0 to 1e100", {0}},
    [AIDW_KEY_ANISOTROPY] =
        {"anisotropy", AIDW_NUMBER, FIELD(anisotropy), 1, 1e6, "a number from 1 to 1000000", {0}},
    [AIDW_KEY_ANGLE] =
        {"angle", AIDW_NUMBER, FIELD(angle), -1e300, 1e300, "a number of degrees", {0}},
    [AIDW_KEY_DUPLICATES] = {"duplicates",
                             AIDW_WORD,
                             FIELD(duplicates),
                             0,
                             AIDW_DUPLICATES_ERROR,
                             "mean, keep or error",
                             {"mean", "keep", "error"}},
    [AIDW_KEY_TOLERANCE] =
        {"tolerance", AIDW_NUMBER, FIELD(tolerance), 0, 1e-2, "a number from 0 to 0.01", {0}},
    [AIDW_KEY_K] =
        {"k", AIDW_INTEGER, FIELD(k), 1, AIDW_MAX_K, "a whole number from 1 to 256", {0}},
    [AIDW_KEY_TAPER] = {"taper", AIDW_WORD, FIELD(taper), 0, 1, "on or off", {"off", "on"}},
    [AIDW_KEY_TREND] = {"trend",
                        AIDW_WORD,
                        FIELD(trend),
                        0,
                        AIDW_TREND_QUADRATIC,
                        "none, linear or quadratic",
                        {"none", "linear", "quadratic"}},
    [AIDW_KEY_STIFFNESS] =
        {"stiffness", AIDW_NUMBER, FIELD(stiffness), 1e-6, 1e3, "a number from 1e-6 to 1000", {0}},
    [AIDW_KEY_MIN_VALUE] =
        {"min_value", AIDW_NUMBER, FIELD(min_value), -DBL_MAX, DBL_MAX, "a number", {0}},
    [AIDW_KEY_MAX_VALUE] =
        {"max_value", AIDW_NUMBER, FIELD(max_value), -DBL_MAX, DBL_MAX, "a number", {0}},
    [AIDW_KEY_Z] = {"z",
                    AIDW_WORD,
                    FIELD(z),
                    0,
                    AIDW_Z_DISTANCE,
                    "ignore, covariate or distance",
                    {"ignore", "covariate", "distance"}},
    [AIDW_KEY_Z_SLOPE] = {"z_slope",
                          AIDW_NUMBER,
                          FIELD(z_slope),
                          -1e100,
                          1e100,
                          "a number from -1e100 to 1e100",
                          {0}},
    [AIDW_KEY_Z_SCALE] =
        {"z_scale", AIDW_NUMBER, FIELD(z_scale), 1e-12, 1e12, "a number from 1e-12 to 1e12", {0}},
    [AIDW_KEY_M] =
        {"m", AIDW_WORD, FIELD(m), 0, AIDW_M_WEIGHT, "ignore or weight", {"ignore", "weight"}},
    [AIDW_KEY_SECTORS] = {"sectors", AIDW_INTEGER, FIELD(sectors), 1, 8, "1, 4 or 8", {0}},
};

aidw_options aidw_default_options(void)
{
    return (aidw_options){.alphas = {1.5, 2, 2.5, 3, 3.5},
                          .r_max = 2,
                          .anisotropy = 1,
                          .tolerance = 1e-5,
                          .k = AIDW_DEFAULT_K,
                          .min_points = 1,
                          .stiffness = 0.03,
                          .min_value = -INFINITY,
                          .max_value = INFINITY,
                          .z_scale = 1,
                          .sectors = 1};
}

static bool is_whole(const aidw_key_rule *rule)
{
    return rule->kind == AIDW_INTEGER || rule->kind == AIDW_WORD;
}

double aidw_option_get(const aidw_options *options, aidw_key key, int position)
{
    const void *field = (const char *)options + aidw_key_rules[key].offset;
    return is_whole(&aidw_key_rules[key]) ? *(const int32_t *)field
                                          : ((const double *)field)[position];
}

void aidw_option_set(aidw_options *options, aidw_key key, int position, double value)
{
    void *field = (char *)options + aidw_key_rules[key].offset;
    if (is_whole(&aidw_key_rules[key]))
        *(int32_t *)field = (int32_t)value;
    else
        ((double *)field)[position] = value + 0.0;
}

bool aidw_option_in_range(aidw_key key, double value)
{
    const aidw_key_rule *rule = &aidw_key_rules[key];
    if (key == AIDW_KEY_SECTORS)
        return value == 1 || value == 4 || value == 8;
    return value >= rule->low && value <= rule->high && (!is_whole(rule) || value == floor(value));
}

static bool agree_on(const aidw_options *a, const aidw_options *b, aidw_key key)
{
    for (int position = 0; position < aidw_value_count(&aidw_key_rules[key]); position++)
        if (aidw_option_get(a, key, position) != aidw_option_get(b, key, position))
            return false;
    return true;
}

bool aidw_option_is_default(const aidw_options *options, aidw_key key)
{
    const aidw_options defaults = aidw_default_options();
    return agree_on(options, &defaults, key);
}

bool aidw_option_is_unset(const aidw_options *options, aidw_key key)
{
    return !aidw_option_in_range(key, aidw_option_get(options, key, 0)) &&
           aidw_option_is_default(options, key);
}

bool aidw_options_equal(const aidw_options *a, const aidw_options *b)
{
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++)
        if (!agree_on(a, b, key))
            return false;
    return true;
}

static bool check_neighborhood(const aidw_options *options, aidw_error *error)
{
    if (options->trend && (options->max_points < 1 || options->max_points > AIDW_MAX_TREND_POINTS))
        return aidw_fail(error, AIDW_INVALID,
                         "with a trend, option \"max_points\" must be from 1 to %d, not %d",
                         AIDW_MAX_TREND_POINTS, options->max_points);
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
    return aidw_fail(error, AIDW_INVALID, "option \"%s\" needs z=%s", aidw_key_rules[key].name,
                     aidw_key_rules[AIDW_KEY_Z].words[role]);
}

bool aidw_options_check(const aidw_options *options, aidw_error *error)
{
    if (options->k < 1 || options->k > AIDW_MAX_K)
        return aidw_fail(error, AIDW_INVALID, "k must be from 1 to %d, not %d", AIDW_MAX_K,
                         options->k);
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++)
        for (int position = 0; position < aidw_value_count(&aidw_key_rules[key]); position++)
            if (!aidw_option_in_range(key, aidw_option_get(options, key, position)) &&
                !aidw_option_is_unset(options, key))
                return aidw_fail(error, AIDW_INVALID, "option \"%s\" must be %s",
                                 aidw_key_rules[key].name, aidw_key_rules[key].expected);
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
    return check_neighborhood(options, error) &&
           check_role(options, AIDW_KEY_Z_SLOPE, AIDW_Z_COVARIATE, error) &&
           check_role(options, AIDW_KEY_Z_SCALE, AIDW_Z_DISTANCE, error);
}
