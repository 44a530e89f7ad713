/* A model's options in format 4: a record for each that was given or is not at its default. */
#pragma once

#include "core/options.h"

#define AIDW_OPTION_NAME_BYTES 16

/* `count` float8 follow it. A word is its number in the option's rule. */
typedef struct aidw_option_record {
    char name[AIDW_OPTION_NAME_BYTES]; /* padded with zeros */
    uint32_t is_given, count;
} aidw_option_record;

/*
 * A whole number takes twice the bytes that it has in aidw_options, and an alias repeats a field.
 */
#define AIDW_MOST_OPTION_BYTES                                                                     \
    (AIDW_KEY_COUNT * sizeof(aidw_option_record) + 2 * sizeof(aidw_options))

/* Returns the length of the records. */
size_t aidw_encode_options(const aidw_options *options, char records[AIDW_MOST_OPTION_BYTES]);

/* Changes the options that have a record. */
bool aidw_decode_options(const char *records, size_t bytes, aidw_options *options,
                         aidw_error *error);
