#include "core/options.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SPACE " \t\n\r\f\v"
#define SHOWN_LENGTH 40

typedef enum value_kind { NUMBER, INTEGER, FIVE_NUMBERS, ONE_FOR_FIVE, WORD } value_kind;

typedef struct key_rule {
    const char *name;
    value_kind kind;
    size_t offset;
    double low, high;
    const char *expected;
} key_rule;

#define FIELD(name) offsetof(aidw_options, name)
#define TINY 1e-300

static const key_rule rules[] = {
    [AIDW_KEY_ALPHAS] = {"alphas", FIVE_NUMBERS, FIELD(alphas), TINY, AIDW_MAX_POWER,
                         "five numbers separated by commas, each above 0 and at most 30"},
    [AIDW_KEY_POWER] = {"power", ONE_FOR_FIVE, FIELD(alphas), TINY, AIDW_MAX_POWER,
                        "a number above 0 and at most 30"},
    [AIDW_KEY_R_MIN] = {"r_min", NUMBER, FIELD(r_min), 0, 1e300, "a number, 0 or more"},
    [AIDW_KEY_R_MAX] = {"r_max", NUMBER, FIELD(r_max), TINY, 1e300, "a number above 0"},
    [AIDW_KEY_AREA] = {"area", NUMBER, FIELD(area), TINY, 1e300, "a number above 0"},
    [AIDW_KEY_MAX_POINTS] = {"max_points", INTEGER, FIELD(max_points), 0, INT32_MAX,
                             "a whole number from 0 (all) to 2147483647"},
    [AIDW_KEY_RADIUS] = {"radius", NUMBER, FIELD(radius), TINY, 1e300, "a number above 0"},
    [AIDW_KEY_MIN_POINTS] = {"min_points", INTEGER, FIELD(min_points), 1, INT32_MAX,
                             "a whole number from 1 to 2147483647"},
    [AIDW_KEY_SMOOTHING] = {"smoothing", NUMBER, FIELD(smoothing), 0, 1e100,
                            "a number from 0 to 1e100"},
    [AIDW_KEY_ANISOTROPY] = {"anisotropy", NUMBER, FIELD(anisotropy), 1, 1e6,
                             "a number from 1 to 1000000"},
    [AIDW_KEY_ANGLE] = {"angle", NUMBER, FIELD(angle), -1e300, 1e300, "a number of degrees"},
    [AIDW_KEY_DUPLICATES] = {"duplicates", WORD, FIELD(duplicates), 0, AIDW_DUPLICATES_ERROR,
                             "mean, keep or error"},
    [AIDW_KEY_TOLERANCE] = {"tolerance", NUMBER, FIELD(tolerance), 0, 1e-2,
                            "a number from 0 to 0.01"},
};

static const char *const duplicates_words[] = {"mean", "keep", "error"};

aidw_options aidw_default_options(void)
{
    return (aidw_options){.alphas = {1.5, 2, 2.5, 3, 3.5},
                          .r_max = 2,
                          .anisotropy = 1,
                          .tolerance = 1e-5,
                          .k = AIDW_DEFAULT_K,
                          .min_points = 1};
}

static int value_count(const key_rule *rule)
{
    return rule->kind == FIVE_NUMBERS || rule->kind == ONE_FOR_FIVE ? AIDW_POWER_LEVELS : 1;
}

static bool is_whole(const key_rule *rule)
{
    return rule->kind == INTEGER || rule->kind == WORD;
}

static double get_value(const aidw_options *options, const key_rule *rule, int position)
{
    const void *field = (const char *)options + rule->offset;
    return is_whole(rule) ? *(const int32_t *)field : ((const double *)field)[position];
}

static void set_value(aidw_options *options, const key_rule *rule, int position, double value)
{
    void *field = (char *)options + rule->offset;
    if (is_whole(rule))
        *(int32_t *)field = (int32_t)value;
    else
        ((double *)field)[position] = value + 0.0;
}

static bool is_unset(const aidw_options *options, size_t key)
{
    return (key == AIDW_KEY_AREA || key == AIDW_KEY_RADIUS) &&
           get_value(options, &rules[key], 0) == 0;
}

static bool in_range(const key_rule *rule, double value)
{
    return value >= rule->low && value <= rule->high && (!is_whole(rule) || value == floor(value));
}

/* ASCII only: the locale's idea of case must not change what a key means. */
static bool is_word(const char *text, size_t length, const char *word)
{
    if (strlen(word) != length)
        return false;
    for (size_t i = 0; i < length; i++)
        if (text[i] != word[i] && !(text[i] >= 'A' && text[i] <= 'Z' && text[i] + 32 == word[i]))
            return false;
    return true;
}

static const char *skip_space(const char *text)
{
    return text + strspn(text, SPACE);
}

/* NaN if the token is not a plain decimal number (strtod alone would take hex and "inf"). */
static double token_value(const key_rule *rule, const char *token, size_t length)
{
    if (rule->kind == WORD) {
        for (size_t word = 0; word < AIDW_LENGTH(duplicates_words); word++)
            if (is_word(token, length, duplicates_words[word]))
                return (double)word;
        return NAN;
    }
    if (length == 0 || strspn(token, "0123456789+-.eE") < length)
        return NAN;
    char *end;
    double value = strtod(token, &end);
    return end == token + length ? value : NAN;
}

/* Reads a comma-separated value and leaves *cursor after it. */
static bool parse_value(const key_rule *rule, const char **cursor, aidw_options *options,
                        aidw_error *error)
{
    const char *start = *cursor, *token = start;
    int wanted = rule->kind == FIVE_NUMBERS ? AIDW_POWER_LEVELS : 1, found = 0;
    bool valid = true;
    for (;; found++) {
        size_t length = strcspn(token, SPACE ",");
        double value = token_value(rule, token, length);
        valid = valid && found < wanted && in_range(rule, value);
        for (int position = found; valid && position < value_count(rule); position++)
            set_value(options, rule, position, value);
        *cursor = token + length;
        if (*skip_space(*cursor) != ',')
            break;
        token = skip_space(skip_space(*cursor) + 1);
    }
    if (valid && found + 1 == wanted)
        return true;
    return aidw_fail(error, AIDW_INVALID, "option \"%s\" must be %s, not \"%.*s\"", rule->name,
                     rule->expected, (int)AIDW_MIN(*cursor - start, SHOWN_LENGTH), start);
}

static bool fail_unknown(const char *name, size_t length, aidw_error *error)
{
    char keys[200] = "";
    for (size_t key = 0, used = 0; key < AIDW_LENGTH(rules); key++)
        used += (size_t)snprintf(keys + used, sizeof keys - used, "%s%s", key ? ", " : "",
                                 rules[key].name);
    aidw_fail(error, AIDW_INVALID, "unknown option \"%.*s\"", (int)AIDW_MIN(length, SHOWN_LENGTH),
              name);
    return aidw_hint(error, "Valid options are %s.%s", keys,
                     is_word(name, length, "k") ? " k is an argument of its own." : "");
}

static bool parse_pair(const char **cursor, aidw_options *options, aidw_error *error)
{
    const char *name = *cursor;
    size_t length = strcspn(name, SPACE "="), key = 0;
    while (key < AIDW_LENGTH(rules) && !is_word(name, length, rules[key].name))
        key++;
    if (key == AIDW_LENGTH(rules))
        return fail_unknown(name, length, error);
    if (aidw_option_given(options, (aidw_key)key))
        return aidw_fail(error, AIDW_INVALID, "option \"%s\" is given more than once",
                         rules[key].name);
    options->given |= (uint64_t)1 << key;

    const char *equals = skip_space(name + length);
    if (*equals != '=') {
        aidw_fail(error, AIDW_INVALID, "option \"%s\" has no value", rules[key].name);
        return aidw_hint(error, "Write %s= followed by %s.", rules[key].name, rules[key].expected);
    }
    *cursor = skip_space(equals + 1);
    return parse_value(&rules[key], cursor, options, error);
}

bool aidw_options_parse(const int32_t *k, const char *text, size_t length, aidw_options *options,
                        aidw_error *error)
{
    if (length > AIDW_MAX_OPTIONS_LENGTH)
        return aidw_fail(error, AIDW_LIMIT, "options is %zu bytes long, and the limit is %d",
                         length, AIDW_MAX_OPTIONS_LENGTH);
    char terminated[AIDW_MAX_OPTIONS_LENGTH + 1];
    memcpy(terminated, text, length);
    terminated[length] = '\0';

    *options = aidw_default_options();
    if (k) {
        options->k = *k;
        options->given |= (uint64_t)1 << AIDW_KEY_K;
    }
    for (const char *cursor = skip_space(terminated); *cursor; cursor = skip_space(cursor))
        if (!parse_pair(&cursor, options, error))
            return false;
    return aidw_options_check(options, error);
}

bool aidw_options_check(const aidw_options *options, aidw_error *error)
{
    if (options->k < 1 || options->k > AIDW_MAX_K)
        return aidw_fail(error, AIDW_INVALID, "k must be from 1 to %d, not %d", AIDW_MAX_K,
                         options->k);
    for (size_t key = 0; key < AIDW_LENGTH(rules); key++)
        for (int position = 0; position < value_count(&rules[key]); position++)
            if (!is_unset(options, key) &&
                !in_range(&rules[key], get_value(options, &rules[key], position)))
                return aidw_fail(error, AIDW_INVALID, "option \"%s\" must be %s", rules[key].name,
                                 rules[key].expected);
    if (aidw_option_given(options, AIDW_KEY_ALPHAS) && aidw_option_given(options, AIDW_KEY_POWER))
        return aidw_fail(error, AIDW_INVALID,
                         "options \"power\" and \"alphas\" cannot be given together");
    if (options->r_min >= options->r_max)
        return aidw_fail(error, AIDW_INVALID,
                         "option \"r_min\" (%g) must be less than \"r_max\" (%g)", options->r_min,
                         options->r_max);
    if (options->max_points > 0 && options->min_points > options->max_points)
        return aidw_fail(error, AIDW_INVALID,
                         "option \"min_points\" (%d) must not exceed \"max_points\" (%d)",
                         options->min_points, options->max_points);
    return true;
}

bool aidw_options_equal(const aidw_options *a, const aidw_options *b)
{
    for (const key_rule *rule = rules; rule < rules + AIDW_LENGTH(rules); rule++)
        for (int position = 0; position < value_count(rule); position++)
            if (get_value(a, rule, position) != get_value(b, rule, position))
                return false;
    return a->k == b->k;
}

static void format_shortest(double value, char *text, size_t size)
{
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, size, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
}

void aidw_options_format(const aidw_options *options, char text[AIDW_MAX_OPTIONS_LENGTH])
{
    size_t used = 0;
    for (size_t key = 0; key < AIDW_LENGTH(rules); key++) {
        const key_rule *rule = &rules[key];
        if (key == AIDW_KEY_POWER || is_unset(options, key))
            continue;
        used += (size_t)snprintf(text + used, AIDW_MAX_OPTIONS_LENGTH - used,
                                 "%s%s=", used ? " " : "", rule->name);
        for (int position = 0; position < value_count(rule); position++) {
            char number[32];
            format_shortest(get_value(options, rule, position), number, sizeof number);
            used += (size_t)snprintf(
                text + used, AIDW_MAX_OPTIONS_LENGTH - used, "%s%s", position ? "," : "",
                rule->kind == WORD ? duplicates_words[options->duplicates] : number);
        }
    }
}
