/*
 * A method of interpolation, as the rest of the code sees it. Each folder of src/methods fills in
 * one descriptor. No other layer includes those folders, so none can depend on which method it has.
 */
#pragma once

#include "core/drift.h"

struct aidw_fitter;
struct aidw_index;
struct aidw_isa;
struct aidw_job;
struct aidw_local_kernels;
struct aidw_rules;
struct aidw_workspace;

/* The named results of a pass over the targets. plan/batch.h says what each is. */
enum {
    AIDW_MEAN = 1 << 0,
    AIDW_VARIANCE = 1 << 1,
    AIDW_MISFIT = 1 << 2,
    AIDW_POWER = 1 << 3,
    AIDW_SPACING = 1 << 4,
    AIDW_NEAREST = 1 << 5,
    AIDW_NEIGHBORS = 1 << 6,
    AIDW_IMBALANCE = 1 << 7,
    AIDW_SMOOTHED = 1 << 8,
    AIDW_FIELD_ERROR = 1 << 9,
    AIDW_SLOPE_ERROR = 1 << 10,
    /* Those that need the samples' values, and not only their places. */
    AIDW_ESTIMATES = AIDW_MEAN | AIDW_VARIANCE | AIDW_MISFIT | AIDW_SMOOTHED,
};
typedef unsigned aidw_result_set;

typedef enum aidw_device_kernel {
    AIDW_NO_DEVICE_KERNEL,
    AIDW_DEVICE_MEAN,
    AIDW_DEVICE_TREND,
} aidw_device_kernel;

/* One search from each target, and what is computed from the samples that it finds. */
typedef struct aidw_estimator {
    aidw_result_set gives;
    /* Changes the search that the model's options describe. NULL keeps it. */
    void (*choose_search)(const struct aidw_index *, struct aidw_rules *);
    /* Whether some results of a job may come from float32. NULL leaves that to the powers. */
    bool (*may_use_float32)(const struct aidw_index *, const struct aidw_job *, aidw_result_set);
    /* Leaves the results that the rules ask for in the workspace's batch. */
    void (*estimate_batch)(struct aidw_workspace *);
    const struct aidw_local_kernels *(*kernels_for)(const struct aidw_isa *);
    double extra_pairs; /* its cost for a target beyond the search, in pairs of the direct sum */
    aidw_device_kernel device_kernel;
} aidw_estimator;

#define AIDW_MOST_ESTIMATORS 2

/* How a method's means stand to the range of the samples' values. */
typedef enum aidw_range_rule {
    AIDW_STAYS_IN_RANGE, /* only rounding could take a mean out of it */
    AIDW_HELD_IN_RANGE,  /* a mean may overshoot, and is cut back */
    AIDW_MAY_LEAVE_RANGE,
} aidw_range_rule;

/* A function that says "or NULL" may be left out. */
typedef struct aidw_method {
    const char *name;
    unsigned bit; /* in the `methods` of an option's rule */

    /* Sets the options that the method implies and the user did not give; or NULL. */
    void (*imply_options)(aidw_options *);
    /* Records why an option of another method is refused, and returns false. */
    bool (*refuse_option)(aidw_key, aidw_error *);
    /* Checks that the method's own options suit each other; or NULL. */
    bool (*check_options)(const aidw_options *, aidw_error *);
    /* Checks that a stored model has nothing left to fit; or NULL. */
    bool (*check_fitted)(const aidw_options *, aidw_error *);
    uint64_t listed_options; /* the keys that a summary prints even at their defaults */

    /* Adds what the method's searches need to a finished index; or NULL. */
    bool (*extend_index)(aidw_context *, struct aidw_index *);
    /* The first gives the mean. The second gives results that need another search. */
    const aidw_estimator *estimators[AIDW_MOST_ESTIMATORS];
    aidw_range_rule range_rule;
    bool filters_noise; /* so that its mean need not approach a sample's value near that sample */
    /*
     * How far from a breakline the surface is blended with it, as a share of the nearby samples'
     * distance (index/breaklines.h). It is part of what a stored model means.
     */
    double blend_width;
    /* Without a device kernel, what each target needs that a device lacks. */
    const char *device_lacks;

    const struct aidw_fitter *fitter;
} aidw_method;

/* Returns the method that some options select. src/methods/methods.c defines it. */
const aidw_method *aidw_method_of(const aidw_options *options);

/* Whether the method of some options gives a result, such as AIDW_VARIANCE. */
static inline bool aidw_method_gives(const aidw_options *options, aidw_result_set result)
{
    const aidw_method *method = aidw_method_of(options);
    aidw_result_set all = 0;
    for (int i = 0; i < AIDW_MOST_ESTIMATORS; i++)
        all |= method->estimators[i]->gives;
    return (all & result) != 0;
}

/* Whether a model allows for its slopes' errors as core/slope_errors.h does. */
static inline bool aidw_weighs_slope_errors(const aidw_options *options)
{
    return aidw_has_fitted_slopes(options) && aidw_method_gives(options, AIDW_SLOPE_ERROR);
}

/* Whether the method of some options takes a key. */
static inline bool aidw_option_applies(const aidw_options *options, aidw_key key)
{
    const unsigned methods = aidw_option_rules[key].methods;
    return methods == AIDW_FOR_EVERY_METHOD || (methods & aidw_method_of(options)->bit) != 0;
}
