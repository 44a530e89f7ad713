/* The options string, as people type or paste it and as ST_AIDWSummary shows it. */
#ifndef AIDW_OPTION_TEXT_H
#define AIDW_OPTION_TEXT_H

#include "core/options.h"

#define AIDW_MAX_OPTIONS_LENGTH 1024

/* `k` may be NULL for the default. `text` is UTF-8, and need not be terminated. */
bool aidw_options_parse(const int32_t *k, const char *text, size_t length, aidw_options *options,
                        aidw_error *error);

/* The options in force but k, in a form that parses back to the same numbers. */
void aidw_options_format(const aidw_options *options, char text[AIDW_MAX_OPTIONS_LENGTH]);

#endif
