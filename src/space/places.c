#include "space/places.h"

#include "core/memory.h"
#include "core/transform.h"

/* The weighted mean of one column, which rounding must not take out of its range. */
typedef struct running_mean {
    aidw_value_transform transform; /* the scale that it is taken on */
    long double sum;
    double low, high;
} running_mean;

/* The readings of one place so far. There are none while `weights` is 0. */
typedef struct readings {
    size_t attribute_count;
    running_mean value, attributes[AIDW_MOST_ATTRIBUTES];
    long double weights;
    double heaviest;
} readings;

static void add_to_mean(running_mean *mean, double value, double weight, bool first)
{
    if (first)
        *mean = (running_mean){mean->transform, 0, value, value};
    mean->sum += (long double)weight * aidw_transformed(mean->transform, value);
    mean->low = AIDW_MIN(mean->low, value);
    mean->high = AIDW_MAX(mean->high, value);
}

static double mean_of(const running_mean *mean, long double weights)
{
    return aidw_clamp(aidw_untransformed(mean->transform, (double)(mean->sum / weights)), mean->low,
                      mean->high);
}

static void add_reading(readings *so_far, aidw_columns columns, const double *row)
{
    const double weight = aidw_row_weight(columns, row);
    const bool is_first = so_far->weights == 0;
    add_to_mean(&so_far->value, row[AIDW_VALUE_COLUMN], weight, is_first);
    for (size_t i = 0; i < so_far->attribute_count; i++)
        add_to_mean(&so_far->attributes[i], aidw_row_attributes(row)[i], weight, is_first);
    so_far->weights += weight;
    so_far->heaviest = is_first ? weight : AIDW_MAX(so_far->heaviest, weight);
}

/* Writes the mean of some readings as a row. `any` is one of them, and may be that row. */
static void write_place(const readings *all, const double *any, aidw_columns columns, double *row)
{
    row[AIDW_X_COLUMN] = any[AIDW_X_COLUMN];
    row[AIDW_Y_COLUMN] = any[AIDW_Y_COLUMN];
    row[AIDW_VALUE_COLUMN] = mean_of(&all->value, all->weights);
    for (size_t i = 0; i < all->attribute_count; i++)
        row[AIDW_FIXED_COLUMNS + i] = mean_of(&all->attributes[i], all->weights);
    if (columns.weight != AIDW_NO_COLUMN)
        row[columns.weight] = AIDW_MIN((double)all->weights, AIDW_HEAVIEST_WEIGHT);
}

static bool is_last_of_place(const aidw_model *model, size_t row)
{
    return row + 1 == model->count || !aidw_same_place(&model->options, aidw_model_row(model, row),
                                                       aidw_model_row(model, row + 1));
}

bool aidw_merge_duplicates(aidw_context *context, aidw_model *model)
{
    const aidw_columns columns = aidw_columns_of(&model->options);
    size_t kept = 0;
    readings so_far = {.attribute_count = aidw_attribute_count(&model->options)};
    long double lowest = INFINITY, highest = -INFINITY, spreads = 0;
    for (size_t i = 0, first = 0; i < model->count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        const double *row = aidw_model_row(model, i);
        add_reading(&so_far, columns, row);
        lowest = AIDW_MIN(lowest, row[AIDW_VALUE_COLUMN]);
        highest = AIDW_MAX(highest, row[AIDW_VALUE_COLUMN]);
        if (is_last_of_place(model, i)) {
            spreads += (i - first) * ((long double)so_far.value.high - so_far.value.low);
            first = i + 1;
            write_place(&so_far, row, columns, model->rows + kept++ * columns.width);
            so_far.weights = 0;
        } else if (model->options.duplicates == AIDW_DUPLICATES_ERROR) {
            aidw_fail(&context->error, AIDW_INVALID, "duplicate samples at POINT(%.15g %.15g)",
                      row[AIDW_X_COLUMN], row[AIDW_Y_COLUMN]);
            return aidw_hint(&context->error, "Use duplicates=mean or duplicates=keep.");
        }
    }
    model->merged = model->count - kept;
    model->disagreement =
        highest > lowest ? (double)(spreads / model->merged / (highest - lowest)) : 0;
    model->count = kept;
    return true;
}

static bool has_duplicates(aidw_context *context, const aidw_model *model)
{
    if (model->options.duplicates != AIDW_DUPLICATES_KEEP)
        return false;
    size_t row = 0;
    while (row < model->count && is_last_of_place(model, row) && !aidw_interrupted_at(context, row))
        row++;
    return row < model->count;
}

bool aidw_take_places(aidw_context *context, const aidw_model *model, const uint8_t *left_out,
                      aidw_places *places)
{
    const bool pools = model->options.pool_duplicates && has_duplicates(context, model);
    aidw_model *taken = &places->model;
    *places = (aidw_places){*model, NULL};
    taken->options.pool_duplicates = false;
    if (!pools && !(left_out && memchr(left_out, true, model->count)))
        return true;

    taken->options.m = pools ? AIDW_M_WEIGHT : model->options.m;
    const aidw_columns from = aidw_columns_of(&model->options),
                       to = aidw_columns_of(&taken->options);
    taken->count = 0;
    taken->rows = aidw_scratch(context, model->count, to.width * sizeof(double));
    places->first_rows = aidw_scratch(context, model->count + 1, sizeof *places->first_rows);
    readings so_far = {.attribute_count = aidw_attribute_count(&model->options),
                       .value.transform = (aidw_value_transform)model->options.transform};
    for (size_t i = 0; places->first_rows && i < model->count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        const double *row = aidw_model_row(model, i);
        if (so_far.weights == 0)
            places->first_rows[taken->count] = (uint32_t)i;
        if (!left_out || !left_out[i])
            add_reading(&so_far, from, row);
        if (so_far.weights == 0 || (pools && !is_last_of_place(model, i)))
            continue;
        double *place = taken->rows + taken->count++ * to.width;
        write_place(&so_far, row, to, place);
        /* Readings that are all equal are copies of one, and are no surer than it is. */
        if (pools && so_far.value.low == so_far.value.high)
            place[to.weight] = so_far.heaviest;
        so_far.weights = 0;
    }
    if (places->first_rows)
        places->first_rows[taken->count] = (uint32_t)model->count;
    return places->first_rows != NULL;
}
