/* The options: their keys, defaults and ranges. */
#ifndef AIDW_OPTIONS_H
#define AIDW_OPTIONS_H

#include "core/context.h"

#define AIDW_DEFAULT_K 5
#define AIDW_MAX_K 256
#define AIDW_MAX_POWER 30
#define AIDW_POWER_LEVELS 5
#define AIDW_DEFAULT_NEIGHBORHOOD 32 /* max_points, where a trend or barriers need one */
#define AIDW_MAX_TREND_POINTS 256

typedef enum aidw_duplicates {
    AIDW_DUPLICATES_MEAN,
    AIDW_DUPLICATES_KEEP,
    AIDW_DUPLICATES_ERROR,
} aidw_duplicates;

typedef enum aidw_trend { AIDW_TREND_NONE, AIDW_TREND_LINEAR, AIDW_TREND_QUADRATIC } aidw_trend;
typedef enum aidw_z_role { AIDW_Z_IGNORE, AIDW_Z_COVARIATE, AIDW_Z_DISTANCE } aidw_z_role;
typedef enum aidw_m_role { AIDW_M_IGNORE, AIDW_M_WEIGHT } aidw_m_role;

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
    AIDW_KEY_TAPER,
    AIDW_KEY_TREND,
    AIDW_KEY_STIFFNESS,
    AIDW_KEY_MIN_VALUE,
    AIDW_KEY_MAX_VALUE,
    AIDW_KEY_Z,
    AIDW_KEY_Z_SLOPE,
    AIDW_KEY_Z_SCALE,
    AIDW_KEY_M,
    AIDW_KEY_SECTORS,
    AIDW_KEY_COUNT,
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

    /* Format 1 ends here. */
    double stiffness;
    double min_value, max_value; /* infinite: none */
    double z_slope, z_scale;
    int32_t taper, trend, z, m, sectors;
    int32_t unused;
} aidw_options;

typedef enum aidw_value_kind {
    AIDW_NUMBER,
    AIDW_INTEGER,
    AIDW_FIVE_NUMBERS,
    AIDW_ONE_FOR_FIVE,
    AIDW_WORD
} aidw_value_kind;

typedef struct aidw_key_rule {
    const char *name;
    aidw_value_kind kind;
    size_t offset;
    double low, high;
    const char *expected;
    const char *words[3];
} aidw_key_rule;

extern const aidw_key_rule aidw_key_rules[AIDW_KEY_COUNT];

static inline int aidw_value_count(const aidw_key_rule *rule)
{
    return rule->kind == AIDW_FIVE_NUMBERS || rule->kind == AIDW_ONE_FOR_FIVE ? AIDW_POWER_LEVELS
                                                                              : 1;
}

double aidw_option_get(const aidw_options *options, aidw_key key, int position);
void aidw_option_set(aidw_options *options, aidw_key key, int position, double value);
bool aidw_option_in_range(aidw_key key, double value);
bool aidw_option_is_default(const aidw_options *options, aidw_key key);

/* Of an option whose default is to have no value. */
bool aidw_option_is_unset(const aidw_options *options, aidw_key key);

static inline bool aidw_option_given(const aidw_options *options, aidw_key key)
{
    return (options->given >> key & 1) != 0;
}

aidw_options aidw_default_options(void);

bool aidw_options_check(const aidw_options *options, aidw_error *error);

/* In their values, whether given or default. */
bool aidw_options_equal(const aidw_options *a, const aidw_options *b);

#endif
