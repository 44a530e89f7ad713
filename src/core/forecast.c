#include "core/forecast.h"

#include "core/statistics.h"

/* A probability is held this far from 0 and 1, where its normal score would be infinite. */
#define RAREST 1e-15
#define HIGHEST_IN_SIZES 1e6 /* where a reading at the floor is long ruled out */
#define MARGIN_HALVINGS 26   /* which give a margin to about float32's precision */

static double multiple_of(const aidw_forecast *forecast, int quantile)
{
    const aidw_knot_span span = forecast->span;
    const double(*table)[AIDW_QUANTILES] = forecast->errors->quantiles;
    return (1 - span.share) * table[span.knot][quantile] +
           span.share * table[span.knot + 1][quantile];
}

/* The table is straight between its quantiles, and its outermost steps go on beyond them. */
static double multiple_at(const aidw_forecast *forecast, double score)
{
    const double steps = score / AIDW_SCORE_STEP + AIDW_MIDDLE_QUANTILE;
    const int below = (int)aidw_clamp(steps, 0, AIDW_QUANTILES - 2);
    const double low = multiple_of(forecast, below), high = multiple_of(forecast, below + 1);
    return low + (steps - below) * (high - low);
}

/* Returns the normal score of a transformed reading. It is the inverse of multiple_at. */
static double score_of(const aidw_forecast *forecast, double transformed)
{
    const double multiple = (transformed - forecast->centre) / forecast->size;
    int below = 0;
    for (int above = AIDW_QUANTILES - 1; above - below > 1;) {
        const int middle = (below + above) / 2;
        if (multiple_of(forecast, middle) <= multiple)
            below = middle;
        else
            above = middle;
    }
    const double low = multiple_of(forecast, below), high = multiple_of(forecast, below + 1);
    const double share = (multiple - low) / AIDW_MAX(high - low, DBL_MIN);
    return (below + share - AIDW_MIDDLE_QUANTILE) * AIDW_SCORE_STEP;
}

static double size_at(const aidw_error_scale *scale, const aidw_predictors *at, aidw_knot_span span)
{
    return aidw_clamp(aidw_error_size(scale, at, span), DBL_MIN, DBL_MAX);
}

void aidw_floor_terms(const aidw_error_scale *scale, const aidw_predictors *at, double height,
                      double terms[AIDW_FLOOR_TERMS])
{
    const aidw_knot_span span = aidw_span_at(scale, at->remoteness);
    const double sizes = height / size_at(scale, at, span);
    terms[0] = 1;
    terms[1] = asinh(aidw_clamp(sizes, -HIGHEST_IN_SIZES, HIGHEST_IN_SIZES));
    terms[2] = 1 / aidw_misfit_factor(scale, at->misfit);
    terms[3] = (span.knot + span.share) / (AIDW_KNOTS - 1) - 0.5;
}

double aidw_floor_share(const aidw_floor *floor, const double terms[AIDW_FLOOR_TERMS])
{
    double log_odds = 0;
    for (int term = 0; term < AIDW_FLOOR_TERMS; term++)
        log_odds += floor->coefficients[term] * terms[term];
    return aidw_clamp(1 / (1 + exp(-log_odds)), 0, 1 - RAREST);
}

static void set_floor(const aidw_floor *floor, const aidw_predictors *at, aidw_forecast *forecast)
{
    const double transformed = aidw_transformed(forecast->response.transform, floor->value);
    double terms[AIDW_FLOOR_TERMS];
    aidw_floor_terms(&forecast->errors->scale, at, forecast->centre - transformed, terms);
    forecast->floor_share = aidw_floor_share(floor, terms);
    forecast->centre = AIDW_MAX(forecast->centre, transformed);
    forecast->cut_share =
        AIDW_MIN(aidw_normal_probability(score_of(forecast, transformed)), 1 - RAREST);
    forecast->response.min_value = aidw_within_limits(&forecast->response, floor->value);
}

aidw_forecast aidw_forecast_at(const aidw_distribution *distribution, const aidw_response *response,
                               double estimate, const aidw_predictors *at, double of_slopes)
{
    const aidw_error_scale *scale = &distribution->errors.scale;
    aidw_forecast forecast = {.errors = &distribution->errors,
                              .span = aidw_span_at(scale, at->remoteness),
                              .response = *response};
    if (response->transform != AIDW_NO_TRANSFORM)
        forecast.response.min_value = AIDW_MAX(response->min_value, 0);
    const double low = aidw_transformed(response->transform, forecast.response.min_value),
                 high = aidw_transformed(response->transform, response->max_value);
    forecast.centre = aidw_clamp(aidw_clamp(estimate, low, high), -DBL_MAX, DBL_MAX);
    forecast.size = aidw_widen_margin(size_at(scale, at, forecast.span), of_slopes);
    if (distribution->floor.value > -INFINITY)
        set_floor(&distribution->floor, at, &forecast);
    return forecast;
}

double aidw_reading_at(const aidw_forecast *forecast, double score)
{
    if (forecast->floor_share > 0 || forecast->cut_share > 0) {
        const double of_the_rest = aidw_normal_probability(-score) / (1 - forecast->floor_share);
        if (of_the_rest >= 1)
            return forecast->response.min_value;
        score = -aidw_normal_score(AIDW_MAX(of_the_rest * (1 - forecast->cut_share), RAREST));
    }
    const double transformed = forecast->centre + forecast->size * multiple_at(forecast, score);
    const double reading = aidw_untransformed(forecast->response.transform, transformed);
    return aidw_within_limits(&forecast->response, aidw_clamp(reading, -DBL_MAX, DBL_MAX));
}

double aidw_chance_above(const aidw_forecast *forecast, double threshold)
{
    const aidw_response *response = &forecast->response;
    if (threshold >= response->max_value)
        return 0;
    if (threshold < response->min_value)
        return 1;
    const double score = score_of(forecast, aidw_transformed(response->transform, threshold));
    const double of_the_rest = aidw_normal_probability(-score) / (1 - forecast->cut_share);
    return (1 - forecast->floor_share) * AIDW_MIN(of_the_rest, 1);
}

/* The margin lies between the distances to the two ends of the central interval. */
double aidw_margin_round(const aidw_forecast *forecast, double value, double level)
{
    const double score = -aidw_normal_score(AIDW_MAX(0.5 * (1 - level), RAREST));
    const double down = value - aidw_reading_at(forecast, -score),
                 up = aidw_reading_at(forecast, score) - value;
    double low = AIDW_MAX(AIDW_MIN(down, up), 0), high = aidw_clamp(AIDW_MAX(down, up), low, 1e308);
    for (int halving = 0; halving < MARGIN_HALVINGS; halving++) {
        const double middle = 0.5 * low + 0.5 * high;
        const double held = aidw_chance_above(forecast, value - middle) -
                            aidw_chance_above(forecast, value + middle);
        if (held < level)
            low = middle;
        else
            high = middle;
    }
    return high;
}
