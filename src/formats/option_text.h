/* The options string, as people type or paste it and as ST_AIDWSummary shows it. */
#pragma once

#include "core/options.h"

#define AIDW_MAX_OPTIONS_LENGTH 2048

/*
 * Parses and checks options. `k` is the SQL argument, or NULL if there is none. `text` is UTF-8,
 * and need not be terminated. `default_variogram` holds unless the text names one.
 */
bool aidw_options_parse(const int32_t *k, const char *text, size_t length,
                        aidw_structure default_variogram, aidw_options *options, aidw_error *error);

/* Prints the options in force, except k, so that they parse back to the same numbers. */
void aidw_options_format(const aidw_options *options, char text[AIDW_MAX_OPTIONS_LENGTH]);
