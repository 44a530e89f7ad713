/*
 * The calibrated distribution of a new reading at each place. src/fit/calibration fits the numbers,
 * and core/forecast.h reads them. The structs are stored byte for byte, and so cannot change.
 */
#pragma once

#include "core/margin.h"

/* Their probabilities are those of evenly spaced normal scores, with the median in the middle. */
#define AIDW_QUANTILES 41
#define AIDW_SCORE_STEP 0.2 /* so the outermost quantiles are at 4 deviations */
#define AIDW_MIDDLE_QUANTILE ((AIDW_QUANTILES - 1) / 2.0)
#define AIDW_LARGEST_MULTIPLE 1e120

/* The distribution of a model's errors at each scale, in multiples of their usual size. */
typedef struct aidw_error_distribution {
    aidw_error_scale scale;
    /* For each knot, in rising order. They are signed, as skewed values have skewed errors. */
    double quantiles[AIDW_KNOTS][AIDW_QUANTILES];
} aidw_error_distribution;

#define AIDW_FLOOR_TERMS 4

/*
 * A floor is a lowest value that many readings have exactly, such as no rain or a detection limit.
 * The log-odds of a reading there are a sum of the terms of aidw_floor_terms.
 */
typedef struct aidw_floor {
    double value; /* in the values' own unit; minus infinity if there is no floor */
    double coefficients[AIDW_FLOOR_TERMS];
} aidw_floor;

/* Errors are on the scale of the model's transform. */
typedef struct aidw_distribution {
    aidw_error_distribution errors; /* of readings above the floor; the quantiles rise strictly */
    aidw_slope_margin slope;        /* which widens the size of an error */
    aidw_floor floor;
} aidw_distribution;

/* What a model asks of its distribution. A field is 0 unless the model has that output. */
typedef struct aidw_question {
    double probability; /* of a quantile */
    double threshold;   /* of a probability */
    double level;       /* of a margin */
} aidw_question;

/* Rarer readings than these lie beyond what 2,048 test points can show. */
static inline bool aidw_is_valid_probability(double probability)
{
    return probability >= 0.001 && probability <= 0.999;
}
