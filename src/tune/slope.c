/* The slope of the values' leave-one-out residuals on those of Z, through the origin. */
#include "core/memory.h"
#include "core/statistics.h"
#include "cpu/evaluate.h"
#include "tune/tune.h"

/* A larger model is judged on patches: runs of its order, which are compact. */
#define MOST_FITTED_WHOLE 32768
#define PATCHES 24
#define PATCH_SIZE 512
#define MOST_FITTED_EXACTLY 512
/* Of Z's range. Smaller residuals are rounding, or say that the place explains Z already. */
#define LEAST_Z_RESIDUAL 1e-9
/*
 * The residuals of neighbours are not independent, so a standard error is about this much larger.
 */
#define SHARED_NEIGHBORS 1.2
#define HEIGHTS 1024
#define RARE_HEIGHTS 0.05 /* at each end */

static const double *chosen_row(const aidw_model *model, size_t count, size_t number)
{
    return aidw_model_row(model,
                          count == model->count
                              ? number
                              : number / PATCH_SIZE * (model->count - PATCH_SIZE) / (PATCHES - 1) +
                                    number % PATCH_SIZE);
}

/* So that patches are as crowded as in the whole model. */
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

/* Of one column, in units of its half range, which is returned too. */
static bool find_residuals(aidw_context *context, const aidw_model *model, int column,
                           aidw_model *part, double *residuals, double *unit)
{
    const size_t width = aidw_row_width(&part->options);
    for (size_t i = 0; i < part->count; i++) {
        const double *row = chosen_row(model, part->count, i);
        const double copy[] = {row[0], row[1], row[column],
                               row[aidw_row_width(&model->options) - 1]};
        memcpy(part->rows + i * width, copy, width * sizeof *copy);
    }
    aidw_index index;
    aidw_report report = {0};
    const aidw_job job = aidw_left_out_job(part, (aidw_results){.value = residuals});
    const bool succeeded = aidw_index_build(context, part, &index) &&
                           aidw_cpu_run(context, &index, &aidw_baseline_isa, &job, &report);
    *unit = 0.5 * index.values.high - 0.5 * index.values.low;
    aidw_index_release(context, &index);
    for (size_t i = 0; succeeded && i < part->count; i++)
        residuals[i] = part->rows[i * width + 2] / *unit - residuals[i] / *unit;
    return succeeded;
}

typedef struct regression {
    double *of_value, *of_z, value_unit, z_unit; /* the residuals are in those units */
    size_t count;
    double products, squares; /* sums over the residuals: of the two, and of Z's with themselves */
} regression;

/* The residuals are left in scratch memory. Only the finite pairs of them are kept. */
static bool regress(aidw_context *context, const aidw_model *model, regression *fit)
{
    aidw_model part = *model;
    part.options.z = AIDW_Z_IGNORE;
    part.options.z_slope = 0;
    part.options.min_value = -INFINITY;
    part.options.max_value = INFINITY;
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
    if (!fit->of_z || !find_residuals(context, model, 2, &part, fit->of_value, &fit->value_unit) ||
        !find_residuals(context, model, AIDW_Z_COLUMN, &part, fit->of_z, &fit->z_unit))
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
    if (!aidw_slope_is_fitted(&model->options) || model->count < 2)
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

/* The larger of the usual standard error and that which allows for unequal noise (White, 1980). */
static double standard_error(const regression *fit, double z_slope)
{
    const double slope = z_slope * (fit->z_unit / fit->value_unit);
    double plain = 0, weighted = 0;
    for (size_t i = 0; i < fit->count; i++) {
        const double misfit = fit->of_value[i] - slope * fit->of_z[i];
        plain += misfit * misfit / AIDW_MAX((double)fit->count - 2, 1);
        weighted += misfit * misfit * fit->of_z[i] * fit->of_z[i] / fit->squares;
    }
    return SHARED_NEIGHBORS * sqrt(AIDW_MAX(plain, weighted) / fit->squares) *
           (fit->value_unit / fit->z_unit);
}

bool aidw_find_slope_margin(aidw_context *context, const aidw_model *model, double level,
                            aidw_slope_margin *margin)
{
    const aidw_arena mark = context->scratch;
    double heights[HEIGHTS];
    const size_t count = AIDW_MIN(model->count, HEIGHTS);
    for (size_t i = 0; i < count; i++)
        heights[i] = aidw_model_row(model, i * model->count / count)[AIDW_Z_COLUMN];
    regression fit;
    if (!regress(context, model, &fit))
        return false;
    const double per_z = aidw_student_margin(level, AIDW_MAX((double)fit.count - 2, 3)) *
                         standard_error(&fit, model->options.z_slope);
    if (is_determined(&fit) && per_z > 0)
        *margin = (aidw_slope_margin){aidw_quantile(heights, count, RARE_HEIGHTS),
                                      aidw_quantile(heights, count, 1 - RARE_HEIGHTS),
                                      AIDW_MIN(per_z, 1e200)};
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
