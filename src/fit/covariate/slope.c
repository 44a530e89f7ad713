/*
 * The least-squares slope is that of the values' leave-one-out residuals on Z's, through the
 * origin.
 */
#include "fit/covariate/slope.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "cpu/evaluate.h"

/*
 * A larger model is judged on patches: runs of its order, which are compact. Their 12,288 samples
 * fix a slope far better than a map needs, and each patch is wide enough to be mostly interior.
 */
#define MOST_FITTED_WHOLE 32768
#define PATCHES 24
#define PATCH_SIZE 512
/* Up to here the float8 direct sum is cheap, and gives the slope of a hand calculation. */
#define MOST_FITTED_EXACTLY 512
/* Of Z's range. Smaller residuals are rounding, or say that the place explains Z already. */
#define LEAST_Z_RESIDUAL 1e-9
/*
 * The residuals of neighbours are not independent, so a standard error is about this much larger.
 */
#define SHARED_NEIGHBORS 1.2
#define RARE_HEIGHTS 0.05 /* the share of Z at each end, where a margin widens */

/* Returns one of the `count` rows that are fitted: all of the model's, or those of the patches. */
static const double *chosen_row(const aidw_model *model, size_t count, size_t number)
{
    return aidw_model_row(model,
                          count == model->count
                              ? number
                              : number / PATCH_SIZE * (model->count - PATCH_SIZE) / (PATCHES - 1) +
                                    number % PATCH_SIZE);
}

/* Returns the area that makes the patches as crowded as the whole model. */
static double area_of_patches(const aidw_model *model, size_t count)
{
    aidw_box box = aidw_empty_box();
    for (size_t i = 0; i < model->count; i += model->count / count)
        for (int axis = 0; axis < 2; axis++)
            aidw_box_extend(&box, axis, aidw_model_row(model, i)[axis]);
    double area = model->geodetic ? aidw_lonlat_area(model->ellipsoid, &box)
                                  : (box.high[0] - box.low[0]) * (box.high[1] - box.low[1]);
    return (model->options.area > 0 ? model->options.area : area) * (double)count /
           (double)model->count;
}

/*
 * Computes the leave-one-out residuals of one of the model's columns, divided by half its range.
 * Stores that divisor in `*unit`. It fills the rows of `part`, with that column as their value.
 */
static bool find_residuals(aidw_context *context, const aidw_model *model, size_t column,
                           aidw_model *part, double *residuals, double *unit)
{
    const aidw_columns from = aidw_columns_of(&model->options),
                       to = aidw_columns_of(&part->options);
    for (size_t i = 0; i < part->count; i++) {
        const double *row = chosen_row(model, part->count, i);
        double *copy = part->rows + i * to.width;
        copy[AIDW_X_COLUMN] = row[AIDW_X_COLUMN];
        copy[AIDW_Y_COLUMN] = row[AIDW_Y_COLUMN];
        copy[AIDW_VALUE_COLUMN] = row[column];
        if (to.weight != AIDW_NO_COLUMN)
            copy[to.weight] = row[from.weight];
    }
    aidw_index index;
    aidw_report report = {0};
    const aidw_job job = aidw_left_out_job(part, (aidw_results){.mean = residuals});
    const bool succeeded = aidw_index_build(context, part, &index) &&
                           aidw_cpu_evaluate(context, &index, &aidw_baseline_isa, &job, &report);
    *unit = 0.5 * index.values.high - 0.5 * index.values.low;
    aidw_index_release(context, &index);
    for (size_t i = 0; succeeded && i < part->count; i++)
        residuals[i] = aidw_model_value(part, i) / *unit - residuals[i] / *unit;
    return succeeded;
}

typedef struct regression {
    double *of_value, *of_z, value_unit, z_unit; /* the residuals are in those units */
    size_t count;
    double products, squares; /* sums over the residuals: of the two, and of Z's with themselves */
} regression;

/*
 * Finds the residuals of the values and of Z, in scratch memory, and the sums over their finite
 * pairs.
 */
static bool regress(aidw_context *context, const aidw_model *model, regression *fit)
{
    aidw_model part = *model;
    part.options.z = AIDW_Z_IGNORE;
    part.options.z_slope = 0;
    part.options.min_value = part.options.usual_min = -INFINITY;
    part.options.max_value = part.options.usual_max = INFINITY;
    part.options.tolerance =
        model->count <= MOST_FITTED_EXACTLY ? 0 : AIDW_MAX(part.options.tolerance, 1e-9);
    if (model->count > MOST_FITTED_WHOLE) {
        part.count = PATCHES * PATCH_SIZE;
        part.options.area = area_of_patches(model, part.count);
    }

    const uint64_t done = context->targets_done;
    part.rows = aidw_scratch(context, aidw_rows_bytes(&part.options, part.count), 1);
    *fit = (regression){.of_value = aidw_scratch(context, part.count, sizeof(double))};
    fit->of_z = aidw_scratch(context, part.count, sizeof(double));
    if (!fit->of_z ||
        !find_residuals(context, model, AIDW_VALUE_COLUMN, &part, fit->of_value,
                        &fit->value_unit) ||
        !find_residuals(context, model, aidw_columns_of(&model->options).z, &part, fit->of_z,
                        &fit->z_unit))
        return false;
    for (size_t i = 0; i < part.count; i++)
        if (isfinite(fit->of_value[i] + fit->of_z[i])) {
            fit->products += fit->of_value[i] * fit->of_z[i];
            fit->squares += fit->of_z[i] * fit->of_z[i];
            fit->of_value[fit->count] = fit->of_value[i];
            fit->of_z[fit->count++] = fit->of_z[i];
        }
    context->targets_done = done;
    return true;
}

static bool is_determined(const regression *fit)
{
    return fit->squares > LEAST_Z_RESIDUAL * LEAST_Z_RESIDUAL * (double)fit->count;
}

bool aidw_fit_slope(aidw_context *context, aidw_model *model)
{
    if (!aidw_has_fitted_slopes(&model->options) || model->count < 2)
        return true;
    const aidw_arena mark = context->scratch;
    regression fit;
    if (!regress(context, model, &fit))
        return false;
    const double slope = fit.products / fit.squares * (fit.value_unit / fit.z_unit);
    model->options.z_slope =
        is_determined(&fit) && aidw_option_in_range(AIDW_KEY_Z_SLOPE, slope) ? slope + 0.0 : 0;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

/*
 * Returns the larger of the slope's usual standard error and that which allows for unequal noise
 * (White, 1980).
 */
static double standard_error(const regression *fit, double z_slope)
{
    const double slope = z_slope * (fit->z_unit / fit->value_unit);
    double plain = 0, weighted = 0;
    for (size_t i = 0; i < fit->count; i++) {
        const double unexplained = fit->of_value[i] - slope * fit->of_z[i];
        plain += unexplained * unexplained / AIDW_MAX((double)fit->count - 2, 1);
        weighted += unexplained * unexplained * fit->of_z[i] * fit->of_z[i] / fit->squares;
    }
    return SHARED_NEIGHBORS * sqrt(AIDW_MAX(plain, weighted) / fit->squares) *
           (fit->value_unit / fit->z_unit);
}

bool aidw_find_slope_deviation(aidw_context *context, const aidw_model *model, double *deviation)
{
    regression fit;
    if (!regress(context, model, &fit))
        return false;
    *deviation = is_determined(&fit) ? standard_error(&fit, model->options.z_slope) : NAN;
    return true;
}

bool aidw_find_slope_margin(aidw_context *context, const aidw_model *model, double level,
                            aidw_slope_margin *margin)
{
    const aidw_arena mark = context->scratch;
    const size_t z = aidw_columns_of(&model->options).z;
    regression fit;
    if (!regress(context, model, &fit))
        return false;
    const double per_z = aidw_student_margin(level, AIDW_MAX((double)fit.count - 2, 3)) *
                         standard_error(&fit, model->options.z_slope);
    if (is_determined(&fit) && per_z > 0)
        *margin = (aidw_slope_margin){aidw_column_quantile(model, z, RARE_HEIGHTS),
                                      aidw_column_quantile(model, z, 1 - RARE_HEIGHTS),
                                      AIDW_MIN(per_z, 1e200)};
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
