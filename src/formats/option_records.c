#include "formats/option_records.h"

#include "formats/model_layout.h"

#define OPTION(key, name, ...)                                                                     \
    _Static_assert(sizeof #name <= AIDW_OPTION_NAME_BYTES, #name " is too long for a record");
#define ALIAS OPTION
#include "core/option_table.inc"

/* Returns the number of values in an option's record. */
static int stored_length(const aidw_options *options, const aidw_option_rule *rule)
{
    return rule->per_covariate ? options->covariate_count : aidw_value_count(rule);
}

size_t aidw_encode_options(const aidw_options *options, char records[AIDW_MOST_OPTION_BYTES])
{
    char *next = records;
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++) {
        const aidw_option_rule *rule = &aidw_option_rules[key];
        aidw_option_record record = {.is_given = aidw_option_given(options, key),
                                     .count = (uint32_t)stored_length(options, rule)};
        if (!record.is_given && (rule->is_alias || aidw_option_is_default(options, key)))
            continue;
        memcpy(record.name, rule->name, strlen(rule->name));
        memcpy(next, &record, sizeof record);
        next += sizeof record;
        for (int position = 0; position < (int)record.count; position++) {
            const double value = aidw_option_get(options, key, position);
            memcpy(next, &value, sizeof value);
            next += sizeof value;
        }
    }
    const size_t bytes = (size_t)(next - records), room = AIDW_MOST_OPTION_BYTES;
    AIDW_ASSERT(bytes <= room);
    return bytes;
}

/* Returns AIDW_KEY_COUNT if there is no such option. */
static aidw_key key_of(const aidw_option_record *record)
{
    aidw_key key = 0;
    while (key < AIDW_KEY_COUNT &&
           strncmp(record->name, aidw_option_rules[key].name, sizeof record->name) != 0)
        key++;
    return key;
}

static bool is_malformed(aidw_error *error)
{
    return aidw_corrupt(error, "its options are malformed");
}

bool aidw_decode_options(const char *records, size_t bytes, aidw_options *options,
                         aidw_error *error)
{
    for (const char *next = records, *end = records + bytes; next < end;) {
        aidw_option_record record;
        if ((size_t)(end - next) < sizeof record)
            return is_malformed(error);
        memcpy(&record, next, sizeof record);
        next += sizeof record;
        const aidw_key key = key_of(&record);
        if (key == AIDW_KEY_COUNT)
            return aidw_unknown_in_model(error, "option \"%.16s\"", record.name);
        const aidw_option_rule *rule = &aidw_option_rules[key];
        if (rule->per_covariate)
            options->covariate_count = (int32_t)aidw_clamp(record.count, 1, AIDW_MOST_COVARIATES);
        if (record.count != (uint32_t)stored_length(options, rule) ||
            (size_t)(end - next) < record.count * sizeof(double))
            return is_malformed(error);
        if (record.is_given)
            options->given |= AIDW_KEY_BIT(key);
        for (int position = 0; position < (int)record.count; position++) {
            double value;
            memcpy(&value, next, sizeof value);
            next += sizeof value;
            if (rule->is_whole && !(fabs(value) <= INT32_MAX))
                return is_malformed(error);
            aidw_option_set(options, key, position, value);
        }
    }
    return true;
}
