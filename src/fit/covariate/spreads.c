#include "fit/covariate/spreads.h"

#include <stdio.h>

/* Of a column's largest number. A smaller range is a few thousand roundings at most. */
#define LEAST_RANGE 1e-12
/*
 * A sample's leverage is its share of a column's sum of squares. Over a half, it has more say in
 * the slope than all the others. Among fewer samples than this, one often has that by chance.
 */
#define LARGEST_LEVERAGE 0.5
#define FEWEST_TO_JUDGE_LEVERAGE 15

/* One column on the way to its spread. Halves keep every difference finite. */
typedef struct column_sums {
    size_t column;
    double low, high, half_mean;
    double per_range, squares, largest_square; /* the squares are of shares of the range */
    uint32_t farthest;
} column_sums;

static bool find_ranges(aidw_context *context, const aidw_model *model, column_sums *sums,
                        int count)
{
    const double half_share = 0.5 / (double)model->count;
    for (size_t number = 0; number < model->count; number++) {
        if (aidw_interrupted_at(context, number))
            return false;
        const double *row = aidw_model_row(model, number);
        for (column_sums *each = sums; each < sums + count; each++) {
            each->low = AIDW_MIN(each->low, row[each->column]);
            each->high = AIDW_MAX(each->high, row[each->column]);
            each->half_mean += half_share * row[each->column];
        }
    }
    for (column_sums *each = sums; each < sums + count; each++)
        each->per_range = 1 / AIDW_MAX(0.5 * each->high - 0.5 * each->low, 1e-300);
    return true;
}

static bool find_squares(aidw_context *context, const aidw_model *model, column_sums *sums,
                         int count)
{
    for (size_t number = 0; number < model->count; number++) {
        if (aidw_interrupted_at(context, number))
            return false;
        const double *row = aidw_model_row(model, number);
        for (column_sums *each = sums; each < sums + count; each++) {
            const double share = (0.5 * row[each->column] - each->half_mean) * each->per_range;
            each->squares += share * share;
            if (share * share > each->largest_square) {
                each->largest_square = share * share;
                each->farthest = (uint32_t)number;
            }
        }
    }
    return true;
}

static aidw_column_spread spread_of(const column_sums *sums, size_t samples)
{
    aidw_column_spread spread = {.low = sums->low, .high = sums->high, .farthest = sums->farthest};
    if (!(sums->high - sums->low > LEAST_RANGE * AIDW_MAX(fabs(sums->low), fabs(sums->high))))
        return spread;
    spread.deviation = 2 * sqrt(sums->squares / (double)samples) / sums->per_range;
    spread.has_dominant_sample = samples >= FEWEST_TO_JUDGE_LEVERAGE &&
                                 sums->largest_square > LARGEST_LEVERAGE * sums->squares;
    return spread;
}

bool aidw_measure_spreads(aidw_context *context, const aidw_model *model, aidw_spreads *spreads)
{
    const int terms = aidw_term_count(&model->options);
    const size_t first =
        (size_t)(aidw_terms_in(&model->options, aidw_model_attributes(model, 0)) - model->rows);
    column_sums sums[AIDW_MOST_SLOPES + 1];
    for (int i = 0; i <= terms; i++)
        sums[i] = (column_sums){.column = i < terms ? first + (size_t)i : AIDW_VALUE_COLUMN,
                                .low = INFINITY,
                                .high = -INFINITY};
    if (!find_ranges(context, model, sums, terms + 1) ||
        !find_squares(context, model, sums, terms + 1))
        return false;
    *spreads = (aidw_spreads){.value = spread_of(&sums[terms], model->count)};
    for (int term = 0; term < terms; term++)
        spreads->terms[term] = spread_of(&sums[term], model->count);
    return true;
}

bool aidw_check_leverage(aidw_context *context, const aidw_model *model, aidw_error *notice)
{
    const aidw_options *options = &model->options;
    aidw_spreads spreads;
    if (!aidw_has_fitted_slopes(options))
        return true;
    if (!aidw_measure_spreads(context, model, &spreads))
        return false;
    for (int term = 0; term < aidw_term_count(options); term++) {
        if (aidw_slope_is_given(options, term) || !spreads.terms[term].has_dominant_sample)
            continue;
        const aidw_slope_place place = aidw_place_of_slope(options, term);
        char name[32] = "Z";
        if (place.key == AIDW_KEY_SLOPES)
            snprintf(name, sizeof name, "covariates[%d]", place.position + 1);
        const double *row = aidw_model_row(model, spreads.terms[term].farthest);
        aidw_fail(notice, AIDW_INVALID,
                  "%s varies mostly at one sample, at (%.10g %.10g), so its slope is uncertain",
                  name, row[AIDW_X_COLUMN], row[AIDW_Y_COLUMN]);
        aidw_hint(notice, "Check that sample. If you know the slope, give the option %s.",
                  aidw_option_rules[place.key].name);
        break;
    }
    return true;
}
