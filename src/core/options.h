/* A model's options. option_table.inc lists them, and docs/reference/options.md says what each
 * means. */
#pragma once

#include "core/context.h"

/* These defaults and limits are released, and docs/reference/options.md states them. */
#define AIDW_DEFAULT_K 5 /* the power still varies among even samples; docs/method.md shows why */
#define AIDW_MAX_K 256   /* a sorted list for each lane must fit on a thread's stack */
#define AIDW_MAX_POWER 30
#define AIDW_POWER_LEVELS 5          /* as Lu and Wong have */
#define AIDW_DEFAULT_NEIGHBORHOOD 32 /* max_points, where a trend or barriers need one */
#define AIDW_MAX_TREND_POINTS 256    /* the longest list that a device thread keeps */
#define AIDW_DEFAULT_KRIGING_POINTS 40
#define AIDW_MAX_KRIGING_POINTS 256 /* the work of a system grows as the cube of this */
#define AIDW_MOST_STRUCTURES 2      /* in a variogram, beside its nugget */
#define AIDW_MOST_COVARIATES 16     /* beside Z */
#define AIDW_LARGEST_SILL 1e300     /* the sum of the sills and the nugget must be finite */

/* The shape of one structure of a variogram. A finished model never has AIDW_AUTO_VARIOGRAM. */
typedef enum aidw_structure {
    AIDW_NO_VARIOGRAM,
    AIDW_AUTO_VARIOGRAM,
    AIDW_EXPONENTIAL,
    AIDW_MATERN32,
    AIDW_MATERN52,
    AIDW_SPHERICAL,
    AIDW_GAUSSIAN
} aidw_structure;

typedef enum aidw_neighbor_choice {
    AIDW_MULTISCALE_NEIGHBORS,
    AIDW_NEAREST_NEIGHBORS
} aidw_neighbor_choice;

typedef enum aidw_duplicates {
    AIDW_DUPLICATES_MEAN,
    AIDW_DUPLICATES_KEEP,
    AIDW_DUPLICATES_ERROR,
} aidw_duplicates;

/* The scale that values are kriged on. A finished model never has AIDW_AUTO_TRANSFORM. */
typedef enum aidw_value_transform {
    AIDW_NO_TRANSFORM,
    AIDW_SQRT_TRANSFORM,
    AIDW_LOG_TRANSFORM,
    AIDW_AUTO_TRANSFORM
} aidw_value_transform;

typedef enum aidw_trend { AIDW_TREND_NONE, AIDW_TREND_LINEAR, AIDW_TREND_QUADRATIC } aidw_trend;
typedef enum aidw_z_role { AIDW_Z_IGNORE, AIDW_Z_COVARIATE, AIDW_Z_DISTANCE } aidw_z_role;
typedef enum aidw_m_role { AIDW_M_IGNORE, AIDW_M_WEIGHT } aidw_m_role;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and types
#define OPTION(key, ...) AIDW_KEY_##key,
#define ALIAS OPTION
typedef enum aidw_key {
#include "core/option_table.inc"
    AIDW_KEY_COUNT
} aidw_key;
#undef OPTION
#undef ALIAS

#define OPTION(key, name, type, length, ...) type name length;
#define ALIAS(...)
// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the table's order is part of the format
typedef struct aidw_options {
#include "core/option_table.inc"
    uint64_t given;          /* a bit for each key that the user set, which fitting leaves alone */
    int32_t covariate_count; /* the length of `slopes`, and of each sample's array of covariates */
} aidw_options;
#undef OPTION
#undef ALIAS
// NOLINTEND(bugprone-macro-parentheses)

#define AIDW_ONLY_IN_SECTIONS 0
#define AIDW_KEY_BIT(key) (UINT64_C(1) << (key))

/* The methods that take an option. */
enum {
    AIDW_FOR_EVERY_METHOD = 0,
    AIDW_FOR_INVERSE_DISTANCE = 1 << 0,
    AIDW_FOR_TREND = 1 << 1,
    AIDW_FOR_KRIGING = 1 << 2,
    AIDW_FOR_WEIGHTING = AIDW_FOR_INVERSE_DISTANCE | AIDW_FOR_TREND,
};

/* When the options that a summary prints include one. */
typedef enum aidw_listing {
    AIDW_LIST_IF_CHANGED, /* from its default, so that older models' text stays the same */
    AIDW_LIST_IF_GIVEN,
    AIDW_LIST_IF_SET,
    AIDW_LIST_NEVER,
} aidw_listing;

/* How an option is parsed, checked, printed and stored. */
typedef struct aidw_option_rule {
    const char *name;
    size_t offset, bytes; /* of its field in aidw_options */
    double first_default, low, high;
    size_t stored_at; /* its offset in the headers of formats 1 to 3, or AIDW_ONLY_IN_SECTIONS */
    const char *expected;

    const char *words[8]; /* the names of its values from 0 up, if it takes words */
    double default_step;  /* from each default of a list to the next */
    int fewest;           /* the values that must be given for a list, if more than one */
    unsigned methods;     /* that take it */
    aidw_listing listing;
    bool per_structure; /* its list has a value for each structure of the variogram */
    bool per_covariate; /* its list has a value for each covariate */
    bool is_alias;      /* it is another way to give the field of an earlier option */
    bool is_repeated;   /* one value is given, and fills the list */
    bool is_whole;      /* its field holds int32_t, and not double */
} aidw_option_rule;

extern const aidw_option_rule aidw_option_rules[AIDW_KEY_COUNT];

/* The room in the option's list, which is 1 for most. */
static inline int aidw_value_count(const aidw_option_rule *rule)
{
    return (int)(rule->bytes / (rule->is_whole ? sizeof(int32_t) : sizeof(double)));
}

/* `position` is the place in the option's list. A word is its number in the rule's `words`. */
double aidw_option_get(const aidw_options *options, aidw_key key, int position);
void aidw_option_set(aidw_options *options, aidw_key key, int position, double value);
/* Sets an option that the user did not give, as near to a value as its range allows. */
void aidw_fit_option(aidw_options *options, aidw_key key, int position, double value);
bool aidw_option_in_range(aidw_key key, double value);
bool aidw_option_is_default(const aidw_options *options, aidw_key key);

/* Whether one place of an option has a default that stands for no value. */
bool aidw_option_is_unset(const aidw_options *options, aidw_key key, int position);

static inline bool aidw_option_given(const aidw_options *options, aidw_key key)
{
    return (options->given >> key & 1) != 0;
}

static inline int aidw_structure_count(const aidw_options *options)
{
    return options->variogram[1] != AIDW_NO_VARIOGRAM ? 2 : 1;
}

/* Returns how many values of an option's list are in use. */
int aidw_list_length(const aidw_options *options, aidw_key key);

aidw_options aidw_default_options(void);

/* Checks each option's range, and that the options suit each other. */
bool aidw_options_check(const aidw_options *options, aidw_error *error);

/* Compares the options' values, and not whether they were given. */
bool aidw_options_equal(const aidw_options *a, const aidw_options *b);
