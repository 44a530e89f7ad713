/*
 * The regression of a model's values on the terms of its drift. It is made on contrasts: weighted
 * sums of samples in which the unknown surface mostly cancels.
 */
#pragma once

#include "fit/covariate/spreads.h"

/* Each has `width` rows and weights. The weights add up to 0, and a spare place has none. */
typedef struct aidw_contrasts {
    uint32_t count, width;
    uint32_t *rows;
    double *weights;
} aidw_contrasts;

/* Makes room in scratch memory for `most` contrasts, and leaves the count at 0. */
bool aidw_start_contrasts(aidw_context *context, uint32_t most, uint32_t width,
                          aidw_contrasts *contrasts);

/*
 * The unknowns are the slopes that are not given, and whose terms vary. Each term, and the values,
 * are in units of their own standard deviation.
 */
typedef struct aidw_regression {
    int unknowns;
    int terms[AIDW_MOST_SLOPES];    /* of the unknowns */
    double units[AIDW_MOST_SLOPES]; /* of those terms */
    double value_unit;
    uint32_t count;
    /* For each contrast: the rise of each unknown's term, and then the change of the value. */
    double *lines;
} aidw_regression;

static inline double *aidw_line_of(const aidw_regression *regression, uint32_t contrast)
{
    return regression->lines + (size_t)contrast * (size_t)(regression->unknowns + 1);
}

/* Applies contrasts to a model's rows. The lines are in scratch memory. */
bool aidw_start_regression(aidw_context *context, const aidw_model *model,
                           const aidw_spreads *spreads, const aidw_contrasts *contrasts,
                           aidw_regression *regression);

/* Changes the lines to about what they would be without one sample. */
void aidw_leave_out_sample(const aidw_contrasts *contrasts, uint32_t row,
                           aidw_regression *regression);

/* Sets every slope that is not given: the unknowns' to `slopes`, and the others to 0. */
void aidw_set_slopes(const aidw_regression *regression, const double *slopes,
                     aidw_options *options);

/* Sets `slopes` to the unknowns' slopes in some options. */
void aidw_get_slopes(const aidw_regression *regression, const aidw_options *options,
                     double *slopes);

/* Sets every slope that is not given to 0. */
void aidw_forget_slopes(aidw_options *options);
