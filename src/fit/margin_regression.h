/* Fits the formula of core/margin.h to residuals, by quantile regression of their logarithm. */
#pragma once

#include "core/statistics.h"
#include "fit/test_points/test_points.h"

/* The errors of cross-validation, and what may predict their size. */
typedef struct aidw_margin_data {
    uint32_t count;
    double half_range;  /* of the values */
    double spacing;     /* of the samples */
    double independent; /* the number of independent samples that the test points stand for */
    double residuals[AIDW_MOST_TEST_POINTS]; /* their sizes */
    double predictors[AIDW_PREDICTORS][AIDW_MOST_TEST_POINTS];

    /* The regression's own working space. */
    double log_residuals[AIDW_MOST_TEST_POINTS];
    double log_predictors[AIDW_PREDICTORS][AIDW_MOST_TEST_POINTS];
    double excesses[AIDW_MOST_TEST_POINTS];
    aidw_weighted_number excesses_by_width[AIDW_MOST_TEST_POINTS];
} aidw_margin_data;

typedef struct aidw_margin_rules {
    bool keeps_misfit_exponent; /* as theory gives it */
    /* Whether the level must also hold with each test point counted by its margin's width. */
    bool weighs_by_width;
} aidw_margin_rules;

/*
 * Returns half of the mean interval score (Gneiting and Raftery, 2007) of a margin's units and
 * exponents, with the intercept that suits them.
 */
double aidw_interval_score(aidw_margin_data *data, const aidw_margin *margin);

/*
 * Fits a margin's exponents from where they are, and its intercept for its level. Its units stay.
 */
bool aidw_regress_margin(aidw_context *context, aidw_margin_data *data, aidw_margin_rules rules,
                         aidw_margin *margin);
