/* The options string: its keys, defaults and ranges. */
#ifndef AIDW_OPTIONS_H
#define AIDW_OPTIONS_H

#include "core/context.h"

#define AIDW_DEFAULT_K 5
#define AIDW_MAX_K 256
#define AIDW_MAX_POWER 30
#define AIDW_POWER_LEVELS 5
#define AIDW_MAX_OPTIONS_LENGTH 1024

typedef enum aidw_duplicates {
    AIDW_DUPLICATES_MEAN,
    AIDW_DUPLICATES_KEEP,
    AIDW_DUPLICATES_ERROR,
} aidw_duplicates;

/* Bit numbers in aidw_options.given. Stored in models: append only. */
typedef enum aidw_key {
    AIDW_KEY_ALPHAS,
    AIDW_KEY_POWER,
    AIDW_KEY_R_MIN,
    AIDW_KEY_R_MAX,
    AIDW_KEY_AREA,
    AIDW_KEY_MAX_POINTS,
    AIDW_KEY_RADIUS,
    AIDW_KEY_MIN_POINTS,
    AIDW_KEY_SMOOTHING,
    AIDW_KEY_ANISOTROPY,
    AIDW_KEY_ANGLE,
    AIDW_KEY_DUPLICATES,
    AIDW_KEY_TOLERANCE,
    AIDW_KEY_K,
} aidw_key;

/* Part of the stored model format. */
typedef struct aidw_options {
    double alphas[AIDW_POWER_LEVELS];
    double r_min, r_max;
    double area;   /* 0: that of the samples' box */
    double radius; /* 0: none */
    double smoothing;
    double anisotropy, angle;
    double tolerance;
    int32_t k;
    int32_t max_points; /* 0: all */
    int32_t min_points;
    int32_t duplicates;
    uint64_t given; /* the keys that the caller set, which tuning leaves alone */
} aidw_options;

static inline bool aidw_option_given(const aidw_options *options, aidw_key key)
{
    return (options->given >> key & 1) != 0;
}

aidw_options aidw_default_options(void);

/* `k` may be NULL for the default; `text` need not be terminated. */
bool aidw_options_parse(const int32_t *k, const char *text, size_t length, aidw_options *options,
                        aidw_error *error);
bool aidw_options_check(const aidw_options *options, aidw_error *error);

/* In their values, whether given or default. */
bool aidw_options_equal(const aidw_options *a, const aidw_options *b);

/* Every option that has a value, in a form that parses back to the same numbers. */
void aidw_options_format(const aidw_options *options, char text[AIDW_MAX_OPTIONS_LENGTH]);

#endif
