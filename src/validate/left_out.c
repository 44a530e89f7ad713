#include "validate/left_out.h"

#include "core/memory.h"
#include "core/response.h"

typedef struct weighted_sum {
    long double sum, weights;
} weighted_sum;

static void add_row(weighted_sum *so_far, const aidw_model *model, size_t row)
{
    const aidw_response response = aidw_response_of(&model->options);
    const long double weight =
        aidw_row_weight(aidw_columns_of(&model->options), aidw_model_row(model, row));
    so_far->sum += weight * aidw_response_forward(&response, aidw_model_value(model, row),
                                                  aidw_model_drift(model, row));
    so_far->weights += weight;
}

/*
 * Sets each reading of a place to the mean of the others. It sums those before and those after, as
 * taking an outlier out of a total would lose the others' digits. `work` has room for the rows.
 */
static void predict_from_others(aidw_context *context, const aidw_model *model, uint32_t first,
                                uint32_t end, weighted_sum *work, double *values)
{
    const aidw_response response = aidw_response_of(&model->options);
    weighted_sum before = {0}, after = {0};
    for (uint32_t row = first; row < end; row++) {
        if (aidw_interrupted_at(context, row))
            return;
        work[row - first] = before;
        add_row(&before, model, row);
    }
    for (uint32_t row = end; row-- > first && !aidw_interrupted_at(context, row);) {
        const weighted_sum *own = &work[row - first];
        const double mean = (double)((own->sum + after.sum) / (own->weights + after.weights));
        values[row] = aidw_response_inverse(&response, mean, aidw_model_drift(model, row), 0);
        add_row(&after, model, row);
    }
}

bool aidw_unpool_results(aidw_context *context, const aidw_model *model, const aidw_places *places,
                         bool has_gap, aidw_results results)
{
    if (!places->first_rows)
        return true;
    uint32_t most = 0;
    for (uint32_t place = 0; place < places->model.count; place++)
        most = AIDW_MAX(most, places->first_rows[place + 1] - places->first_rows[place]);
    weighted_sum *work = aidw_scratch(context, most, sizeof *work);
    /* From the last, so that no place's results are overwritten before they are read. */
    for (uint32_t place = (uint32_t)places->model.count; work && place-- > 0;) {
        const uint32_t first = places->first_rows[place], end = places->first_rows[place + 1];
        const double value = results.value[place], alpha = results.alpha ? results.alpha[place] : 0;
        for (uint32_t row = first; row < end; row++) {
            if (aidw_interrupted_at(context, row))
                return false;
            results.value[row] = aidw_value_with_attributes(&places->model, place, value,
                                                            aidw_model_attributes(model, row));
            if (results.alpha)
                results.alpha[row] = alpha;
        }
        if (!has_gap && end - first > 1)
            predict_from_others(context, model, first, end, work, results.value);
    }
    return work && !aidw_interrupted(context);
}

double aidw_value_with_attributes(const aidw_model *model, size_t row, double value,
                                  const double *attributes)
{
    const aidw_response response = aidw_response_of(&model->options);
    const double rise = aidw_drift_at(&model->options, attributes) - aidw_model_drift(model, row);
    return aidw_response_inverse(&response, aidw_transformed(response.transform, value), rise, 0);
}
