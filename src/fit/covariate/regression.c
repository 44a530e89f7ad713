#include "fit/covariate/regression.h"

#include "core/memory.h"

#define LARGEST_CHANGE 1e100 /* so that a sum of squares is finite */

bool aidw_start_contrasts(aidw_context *context, uint32_t most, uint32_t width,
                          aidw_contrasts *contrasts)
{
    *contrasts = (aidw_contrasts){.width = width};
    contrasts->rows = aidw_scratch(context, (size_t)most * width, sizeof *contrasts->rows);
    contrasts->weights = aidw_scratch(context, (size_t)most * width, sizeof *contrasts->weights);
    return contrasts->weights != NULL;
}

/* Adds a sample's differences from the contrast's first, which keep more digits than it would. */
static void add_sample(const aidw_regression *regression, const aidw_options *given,
                       const double *row, const double *first, double weight, double *line)
{
    const double *terms = aidw_terms_in(given, aidw_row_attributes(row)),
                 *first_terms = aidw_terms_in(given, aidw_row_attributes(first));
    for (int i = 0; i < regression->unknowns; i++) {
        const int term = regression->terms[i];
        line[i] += weight * ((terms[term] - first_terms[term]) / regression->units[i]);
    }
    const double of_drift = aidw_drift_at(given, aidw_row_attributes(row)) -
                            aidw_drift_at(given, aidw_row_attributes(first));
    const double half_change =
        0.5 * row[AIDW_VALUE_COLUMN] - 0.5 * first[AIDW_VALUE_COLUMN] - 0.5 * of_drift;
    line[regression->unknowns] += weight * aidw_clamp(half_change / regression->value_unit * 2,
                                                      -LARGEST_CHANGE, LARGEST_CHANGE);
}

bool aidw_start_regression(aidw_context *context, const aidw_model *model,
                           const aidw_spreads *spreads, const aidw_contrasts *contrasts,
                           aidw_regression *regression)
{
    aidw_options given = model->options;
    aidw_forget_slopes(&given);
    const double deviation = spreads->value.deviation;
    *regression =
        (aidw_regression){.value_unit = deviation > 0 ? deviation : 1, .count = contrasts->count};
    for (int term = 0; term < aidw_term_count(&given); term++) {
        if (aidw_slope_is_given(&given, term) || spreads->terms[term].deviation == 0)
            continue;
        regression->terms[regression->unknowns] = term;
        regression->units[regression->unknowns++] = spreads->terms[term].deviation;
    }
    const size_t line_bytes = (size_t)(regression->unknowns + 1) * sizeof(double);
    regression->lines = aidw_scratch(context, contrasts->count, line_bytes);
    for (uint32_t i = 0; regression->lines && i < contrasts->count; i++) {
        const size_t first = (size_t)i * contrasts->width;
        double *line = memset(aidw_line_of(regression, i), 0, line_bytes);
        for (size_t member = first + 1; member < first + contrasts->width; member++)
            add_sample(regression, &given, aidw_model_row(model, contrasts->rows[member]),
                       aidw_model_row(model, contrasts->rows[first]), contrasts->weights[member],
                       line);
    }
    return regression->lines != NULL;
}

static double weight_in(const aidw_contrasts *contrasts, uint32_t contrast, uint32_t row)
{
    const size_t first = (size_t)contrast * contrasts->width;
    double weight = 0;
    for (size_t member = first; member < first + contrasts->width; member++)
        weight += contrasts->rows[member] == row ? contrasts->weights[member] : 0;
    return weight;
}

/* To leave a sample out is to give its value an unknown of its own, and to eliminate that. */
void aidw_leave_out_sample(const aidw_contrasts *contrasts, uint32_t row,
                           aidw_regression *regression)
{
    double products[AIDW_MOST_SLOPES + 1] = {0}, squares = 0;
    for (uint32_t i = 0; i < regression->count; i++) {
        const double weight = weight_in(contrasts, i, row);
        squares += weight * weight;
        for (int column = 0; column <= regression->unknowns; column++)
            products[column] += weight * aidw_line_of(regression, i)[column];
    }
    for (uint32_t i = 0; squares > 0 && i < regression->count; i++) {
        const double share = weight_in(contrasts, i, row) / squares;
        for (int column = 0; column <= regression->unknowns; column++)
            aidw_line_of(regression, i)[column] -= share * products[column];
    }
}

static void set_slope(aidw_options *options, int term, double slope)
{
    const aidw_slope_place place = aidw_place_of_slope(options, term);
    aidw_option_set(options, place.key, place.position,
                    aidw_option_in_range(place.key, slope) ? slope : 0);
}

void aidw_forget_slopes(aidw_options *options)
{
    for (int term = 0; term < aidw_term_count(options); term++)
        if (!aidw_slope_is_given(options, term))
            set_slope(options, term, 0);
}

void aidw_set_slopes(const aidw_regression *regression, const double *slopes, aidw_options *options)
{
    aidw_forget_slopes(options);
    for (int i = 0; i < regression->unknowns; i++)
        set_slope(options, regression->terms[i],
                  slopes[i] * regression->value_unit / regression->units[i]);
}

void aidw_get_slopes(const aidw_regression *regression, const aidw_options *options, double *slopes)
{
    for (int i = 0; i < regression->unknowns; i++)
        slopes[i] = aidw_slope_of(options, regression->terms[i]) * regression->units[i] /
                    regression->value_unit;
}
