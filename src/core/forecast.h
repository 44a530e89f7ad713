/*
 * The distribution of a reading at one target. Quantiles, probabilities, intervals and realisations
 * all read it, so they agree. The formulas are part of what a stored model means.
 */
#pragma once

#include "core/distribution.h"
#include "core/response.h"

typedef struct aidw_forecast {
    const aidw_error_distribution *errors;
    aidw_knot_span span;
    aidw_response response; /* whose min_value is the least possible reading */
    double centre, size;    /* a transformed reading is the centre plus the size times a multiple */
    double floor_share;     /* the probability of a reading at the floor */
    double cut_share;       /* of the errors, which would lead below the floor and are left out */
} aidw_forecast;

/*
 * `estimate` is on the transformed scale, with the drift. `of_slopes` is the size of the error that
 * the slopes add. The forecast points into the distribution.
 */
aidw_forecast aidw_forecast_at(const aidw_distribution *distribution, const aidw_response *response,
                               double estimate, const aidw_predictors *at, double of_slopes);

/* Returns the quantile whose probability is that of a normal score. It is finite. */
double aidw_reading_at(const aidw_forecast *forecast, double score);

/* Returns the probability of a reading above a threshold. */
double aidw_chance_above(const aidw_forecast *forecast, double threshold);

/* Returns the least margin round a value that holds a reading with the probability `level`. */
double aidw_margin_round(const aidw_forecast *forecast, double value, double level);

/* Sets the predictors of a reading at the floor, for an estimate that is `height` above it. */
void aidw_floor_terms(const aidw_error_scale *scale, const aidw_predictors *at, double height,
                      double terms[AIDW_FLOOR_TERMS]);

/* Returns the probability of a reading at the floor. */
double aidw_floor_share(const aidw_floor *floor, const double terms[AIDW_FLOOR_TERMS]);
