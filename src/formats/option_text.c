#include "formats/option_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/method.h"
#include "formats/option_hints.h"
#include "formats/typed_text.h"

/* Quotes round a value, as in a config file, count as space. */
#define SPACE " \t\n\r\f\v\"'"
#define SEPARATORS ",;:"
#define DIGITS "0123456789"
#define SHOWN_LENGTH 40
#define GDAL_POWER 2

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

static const char *skip(const char *text, const char *characters)
{
    return text + strspn(text, characters);
}

static bool starts_number(const char *text)
{
    return *text && strchr(DIGITS "+-.", *text);
}

static double word_value(aidw_key key, const char *token, size_t length)
{
    static const char *const switches[] = {"false", "true", "no", "yes", "0", "1"};
    const aidw_option_rule *rule = &aidw_option_rules[key];
    for (size_t word = 0; word < AIDW_LENGTH(rule->words) && rule->words[word]; word++)
        if (is_word(token, length, rule->words[word]))
            return (double)word;
    const bool is_switch = strcmp(rule->words[0], "off") == 0;
    for (size_t word = 0; is_switch && word < AIDW_LENGTH(switches); word++)
        if (is_word(token, length, switches[word]))
            return (double)(word % 2);
    return NAN;
}

/* NaN if the token is not a plain decimal number (strtod alone would take hex and "inf"). */
static double number_value(const char *token, size_t length)
{
    if (length == 0 || strspn(token, DIGITS "+-.eE") < length)
        return NAN;
    char *end;
    double value = strtod(token, &end);
    return end == token + length ? value : NAN;
}

/* Copies as much of some text as a message would show, in lower case. */
static void lower_case(const char *text, size_t length, char lowered[SHOWN_LENGTH + 1])
{
    size_t i = 0;
    for (; i < length && i < SHOWN_LENGTH; i++)
        lowered[i] = (char)(text[i] >= 'A' && text[i] <= 'Z' ? text[i] + 32 : text[i]);
    lowered[i] = '\0';
}

static bool fail_on_value(aidw_key key, const char *start, const char *end, bool split,
                          aidw_error *error)
{
    const aidw_option_rule *rule = &aidw_option_rules[key];
    const int shown = (int)AIDW_MIN(end - start, SHOWN_LENGTH);
    if (split && !rule->words[0])
        return aidw_fail(error, AIDW_INVALID,
                         "option \"%s\" must be %s, not \"%.*s\": numbers take a decimal point, "
                         "and no thousands separator",
                         rule->name, rule->expected, shown, start);
    aidw_fail(error, AIDW_INVALID, "option \"%s\" must be %s, not \"%.*s\"", rule->name,
              rule->expected, shown, start);
    char value[SHOWN_LENGTH + 1];
    lower_case(start, (size_t)shown, value);
    const char *hint = aidw_hint_for_value(key, value);
    return hint && aidw_hint(error, "%s", hint);
}

/* No key starts like a number, or is one of the words in a list. */
static bool continues_value(aidw_key key, const char *token)
{
    const aidw_option_rule *rule = &aidw_option_rules[key];
    return starts_number(token) ||
           (rule->words[0] && aidw_value_count(rule) > 1 &&
            !isnan(word_value(key, token, strcspn(token, SPACE SEPARATORS))));
}

static bool parse_value(aidw_key key, const char **cursor, aidw_options *options, aidw_error *error)
{
    const aidw_option_rule *rule = &aidw_option_rules[key];
    const char *start = *cursor, *token = start;
    const int most = rule->is_repeated ? 1 : aidw_value_count(rule);
    int found = 0;
    bool valid = true;
    do {
        const size_t length = strcspn(token, SPACE SEPARATORS);
        const double value =
            rule->words[0] ? word_value(key, token, length) : number_value(token, length);
        valid = valid && found < most && aidw_option_in_range(key, value);
        for (int position = found++;
             valid && position < (rule->is_repeated ? aidw_value_count(rule) : found); position++)
            aidw_option_set(options, key, position, value);
        *cursor = token + length;
        token = skip(*cursor, SPACE SEPARATORS);
    } while (continues_value(key, token));
    if (valid && rule->per_covariate)
        options->covariate_count = found;
    return (valid && found >= rule->fewest) ||
           fail_on_value(key, start, *cursor, found > most, error);
}

#define OPTION(key, name, ...) ", " #name
#define ALIAS OPTION
static const char all_names[] =
#include "core/option_table.inc"
    ;
_Static_assert(sizeof all_names + 32 <= AIDW_LONGEST_HINT,
               "the hint must have room for every option");

static bool fail_unknown(const char *name, size_t length, aidw_error *error)
{
    aidw_fail(error, AIDW_INVALID, "unknown option \"%.*s\"", (int)AIDW_MIN(length, SHOWN_LENGTH),
              name);
    char lowered[SHOWN_LENGTH + 1];
    lower_case(name, length, lowered);
    const char *hint = aidw_hint_for_name(lowered);
    if (hint)
        return aidw_hint(error, "%s", hint);
    return aidw_hint(error, "Valid options are %s.", all_names + strlen(", "));
}

static bool parse_pair(const char **cursor, aidw_options *options, aidw_error *error)
{
    const char *name = *cursor;
    const size_t length = strcspn(name, SPACE SEPARATORS "=");
    aidw_key key = 0;
    while (key < AIDW_KEY_COUNT && !is_word(name, length, aidw_option_rules[key].name))
        key++;
    if (key == AIDW_KEY_COUNT)
        return fail_unknown(name, length, error);
    const aidw_option_rule *rule = &aidw_option_rules[key];
    if (aidw_option_given(options, key))
        return aidw_fail(error, AIDW_INVALID, "option \"%s\" is given more than once", rule->name);
    options->given |= AIDW_KEY_BIT(key);

    const char *equals = skip(name + length, SPACE);
    if (*equals != '=' && *equals != ':') {
        aidw_fail(error, AIDW_INVALID, "option \"%s\" has no value", rule->name);
        return aidw_hint(error, "Write %s= followed by %s.", rule->name, rule->expected);
    }
    *cursor = skip(equals + 1, SPACE);
    return parse_value(key, cursor, options, error);
}

static void blank_comments(char *text)
{
    for (char *comment; (comment = strchr(text, '#'));)
        memset(comment, ' ', strcspn(comment, "\r\n"));
}

/* GDAL's strings start with the name of the algorithm, which is plain IDW. */
static bool skip_gdal_algorithm(const char **cursor)
{
    const size_t length = strcspn(*cursor, SPACE SEPARATORS);
    const bool named = is_word(*cursor, length, "invdist") || is_word(*cursor, length, "invdistnn");
    *cursor += named ? length : 0;
    return named;
}

/* Sets GDAL's default power, unless the text has given one. */
static void imply_gdal_power(aidw_options *options)
{
    if (aidw_option_given(options, AIDW_KEY_POWER) || aidw_option_given(options, AIDW_KEY_ALPHAS))
        return;
    for (int level = 0; level < AIDW_POWER_LEVELS; level++)
        options->alphas[level] = GDAL_POWER;
    options->given |= AIDW_KEY_BIT(AIDW_KEY_POWER);
}

bool aidw_options_parse(const int32_t *k, const char *text, size_t length,
                        aidw_structure default_variogram, aidw_options *options, aidw_error *error)
{
    if (length > AIDW_MAX_OPTIONS_LENGTH)
        return aidw_fail(error, AIDW_LIMIT, "options is %zu bytes long, and the limit is %d",
                         length, AIDW_MAX_OPTIONS_LENGTH);
    char plain[AIDW_MAX_OPTIONS_LENGTH + 1];
    aidw_plain_text(text, length, plain);
    blank_comments(plain);

    *options = aidw_default_options();
    const char *cursor = skip(plain, SPACE);
    const bool plain_idw = skip_gdal_algorithm(&cursor);
    while (*(cursor = skip(cursor, SPACE SEPARATORS)))
        if (!parse_pair(&cursor, options, error))
            return false;
    if (k && aidw_option_given(options, AIDW_KEY_K) && *k != options->k)
        return aidw_fail(error, AIDW_INVALID, "k is %d as an argument, but %d in options", *k,
                         options->k);
    if (k) {
        options->k = *k;
        options->given |= AIDW_KEY_BIT(AIDW_KEY_K);
    }
    if (!aidw_option_given(options, AIDW_KEY_VARIOGRAM))
        options->variogram[0] = (int32_t)default_variogram;
    if (plain_idw)
        imply_gdal_power(options);
    const aidw_method *method = aidw_method_of(options);
    if (method->imply_options)
        method->imply_options(options);
    return aidw_options_check(options, error);
}

static void format_shortest(double value, char *text, size_t size)
{
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, size, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
}

static bool is_listed(const aidw_options *options, aidw_key key)
{
    const aidw_listing listing = aidw_option_rules[key].listing;
    if (listing == AIDW_LIST_NEVER || !aidw_option_applies(options, key))
        return false;
    if (listing == AIDW_LIST_IF_GIVEN && aidw_option_given(options, key))
        return true;
    if (listing == AIDW_LIST_IF_SET)
        return !aidw_option_is_unset(options, key, 0);
    return !aidw_option_is_default(options, key) ||
           (aidw_method_of(options)->listed_options & AIDW_KEY_BIT(key)) ||
           (options->z == AIDW_Z_COVARIATE && key == AIDW_KEY_Z_SLOPE);
}

void aidw_options_format(const aidw_options *options, char text[AIDW_MAX_OPTIONS_LENGTH])
{
    size_t used = 0;
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++) {
        const aidw_option_rule *rule = &aidw_option_rules[key];
        if (!is_listed(options, key))
            continue;
        used += (size_t)snprintf(text + used, AIDW_MAX_OPTIONS_LENGTH - used,
                                 "%s%s=", used ? " " : "", rule->name);
        for (int position = 0; position < aidw_list_length(options, key); position++) {
            const double value = aidw_option_get(options, key, position);
            char number[32];
            format_shortest(value, number, sizeof number);
            used += (size_t)snprintf(text + used, AIDW_MAX_OPTIONS_LENGTH - used, "%s%s",
                                     position ? "," : "",
                                     rule->words[0] ? rule->words[(int)value] : number);
        }
    }
}
