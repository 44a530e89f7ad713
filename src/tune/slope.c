/* The slope of the values' leave-one-out residuals on those of Z, through the origin. */
#include "core/memory.h"
#include "cpu/evaluate.h"
#include "tune/tune.h"

/* A larger model is judged on patches: runs of its order, which are compact. */
#define MOST_FITTED_WHOLE 32768
#define PATCHES 24
#define PATCH_SIZE 512
#define MOST_FITTED_EXACTLY 512
/* Of Z's range. Smaller residuals are rounding, or say that the place explains Z already. */
#define LEAST_Z_RESIDUAL 1e-9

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

bool aidw_fit_slope(aidw_context *context, aidw_model *model)
{
    if (!aidw_slope_is_fitted(&model->options) || model->count < 2)
        return true;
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

    const aidw_arena mark = context->scratch;
    const uint64_t done = context->targets_done;
    part.rows = aidw_scratch(context, aidw_rows_bytes(&part.options, part.count), 1);
    double *of_value = aidw_scratch(context, part.count, sizeof(double)), value_unit;
    double *of_z = aidw_scratch(context, part.count, sizeof(double)), z_unit;
    if (!of_z || !find_residuals(context, model, 2, &part, of_value, &value_unit) ||
        !find_residuals(context, model, AIDW_Z_COLUMN, &part, of_z, &z_unit))
        return false;
    double products = 0, squares = 0;
    for (size_t i = 0; i < part.count; i++)
        if (isfinite(of_value[i] + of_z[i])) {
            products += of_value[i] * of_z[i];
            squares += of_z[i] * of_z[i];
        }
    const double slope = products / squares * (value_unit / z_unit);
    const bool is_sound = squares > LEAST_Z_RESIDUAL * LEAST_Z_RESIDUAL * (double)part.count &&
                          aidw_option_in_range(AIDW_KEY_Z_SLOPE, slope);
    model->options.z_slope = is_sound ? slope + 0.0 : 0;
    context->targets_done = done;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
