#include "fit/screening/readings.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "fit/screening/residual_limit.h"
#include "space/places.h"

#define MEASURED_ROWS 1024 /* enough for a limit */

static double typical_weight(const aidw_model *model)
{
    return aidw_column_quantile(model, aidw_columns_of(&model->options).weight, 0.5);
}

/* Whether a row is a further reading of the one before it. With other covariates it is not. */
static bool repeats_last_row(const aidw_model *model, size_t row)
{
    return row > 0 &&
           aidw_same_place(&model->options, aidw_model_row(model, row - 1),
                           aidw_model_row(model, row)) &&
           memcmp(aidw_model_attributes(model, row - 1), aidw_model_attributes(model, row),
                  aidw_attribute_count(&model->options) * sizeof(double)) == 0;
}

/* Returns the end of the readings that start at a row. */
static size_t end_of_readings(const aidw_model *model, size_t row)
{
    while (++row < model->count && repeats_last_row(model, row))
        continue;
    return row;
}

bool aidw_measure_readings(aidw_context *context, const aidw_model *model, const uint8_t *left_out,
                           aidw_readings *readings)
{
    *readings = (aidw_readings){.typical_weight = typical_weight(model)};
    const aidw_columns columns = aidw_columns_of(&model->options);
    long double squares = 0; /* as a float8 could overflow */
    for (size_t first = 0, end; model->options.pool_duplicates && first < model->count;
         first = end) {
        end = end_of_readings(model, first);
        long double weights = 0, mean = 0, own_squares = 0;
        uint32_t count = 0;
        for (size_t row = first; row < end; row++) {
            if (aidw_interrupted_at(context, row))
                return false;
            if (left_out[row])
                continue;
            const double weight = aidw_row_weight(columns, aidw_model_row(model, row));
            const long double step = aidw_model_value(model, row) - mean;
            weights += weight;
            mean += step * (weight / weights);
            own_squares += weight * step * (aidw_model_value(model, row) - mean);
            count++;
        }
        squares += own_squares / readings->typical_weight;
        readings->freedom += own_squares > 0 ? count - 1 : 0;
    }
    readings->deviation = (double)sqrtl(squares / AIDW_MAX(readings->freedom, 1));
    return true;
}

/* Sets each reading's distance from the median of its place, where a lower M counts for less. */
static void find_residuals(const aidw_model *model, size_t first, size_t end, double typical_weight,
                           double *residuals)
{
    for (size_t row = first; row < end; row++)
        residuals[row] = 0.5 * aidw_model_value(model, row);
    const double median =
        0.5 * aidw_quantile(residuals + first, end - first, 0.5) +
        0.5 * aidw_quantile(residuals + first, end - first, 0.5 + 0.5 / (double)(end - first));
    for (size_t row = first; row < end; row++) {
        const double weight =
            aidw_row_weight(aidw_columns_of(&model->options), aidw_model_row(model, row));
        residuals[row] = fabs(0.5 * aidw_model_value(model, row) - median) *
                         sqrt(AIDW_MIN(weight / typical_weight, 1));
    }
}

bool aidw_mark_odd_readings(aidw_context *context, const aidw_model *model, uint8_t *is_outlier)
{
    if (model->options.duplicates != AIDW_DUPLICATES_KEEP)
        return true;
    const aidw_arena mark = context->scratch;
    double *residuals = aidw_scratch(context, model->count, sizeof *residuals);
    const double weight = typical_weight(model);
    for (size_t first = 0, end, places = 0; residuals && first < model->count; first = end) {
        if (aidw_interrupted_at(context, places++))
            return false;
        end = end_of_readings(model, first);
        find_residuals(model, first, end, weight, residuals);
    }
    if (!residuals)
        return false;
    double sizes[MEASURED_ROWS];
    const size_t count = AIDW_MIN(model->count, MEASURED_ROWS);
    for (size_t i = 0; i < count; i++)
        sizes[i] =
            residuals[count == model->count ? i
                                            : (size_t)(aidw_even_share(i) * (double)model->count)];
    const double limit = aidw_residual_limit(sizes, count);
    for (size_t row = 0; row < model->count && !aidw_interrupted_at(context, row); row++)
        is_outlier[row] = residuals[row] > limit;
    aidw_release_to(context, &context->scratch, mark);
    return !aidw_interrupted(context);
}
