#include "uncertainty/simulate.h"

#include <float.h>

#include "core/memory.h"
#include "space/box.h"
#include "space/space.h"
#include "uncertainty/spectrum.h"

#define WAVES 1024 /* about 60 for each octave, which a hill-shade shows as no pattern */
/* As shares of the distance between the closest samples, which a map's pixels are seldom under. */
#define SHORTEST_WAVE (1.0 / 64)
#define NOISE_CELL (1.0 / 4096)
/* As shares of the largest coordinate. Its rounding then moves a value by a millionth of a wave. */
#define RESOLVED_WAVE 0x1p-30
#define RESOLVED_CELL 0x1p-32

static bool find_box(aidw_context *context, const aidw_model *model, aidw_box *box)
{
    const aidw_space space = aidw_space_of_index(model);
    *box = aidw_empty_box();
    for (size_t row = 0; row < model->count; row++) {
        double position[3];
        aidw_space_position_at(&space, aidw_model_row(model, row), aidw_model_z(model, row),
                               position);
        for (int axis = 0; axis < 3; axis++)
            aidw_box_extend(box, axis, position[axis]);
        if (aidw_interrupted_at(context, row))
            return false;
    }
    return true;
}

bool aidw_simulate(aidw_context *context, int32_t seed, bool with_noise, aidw_model *model)
{
    aidw_box box;
    model->waves = aidw_scratch(context, WAVES, sizeof *model->waves);
    if (!model->waves || !find_box(context, model, &box))
        return false;
    double largest = DBL_MIN / RESOLVED_CELL, diagonal = 0;
    for (int axis = 0; axis < 3; axis++) {
        largest = AIDW_MAX(largest, AIDW_MAX(fabs(box.low[axis]), fabs(box.high[axis])));
        diagonal = hypot(diagonal, 2 * aidw_box_half_width(&box, axis));
    }
    /* As a power of two it keeps a seed's waves, where a calibration differs by a little. */
    const double closest =
        AIDW_MIN(exp2(floor(model->distribution->errors.scale.first_knot / M_LN2)), diagonal);
    const aidw_scales scales = {SHORTEST_WAVE * closest, diagonal, RESOLVED_WAVE * largest};
    const aidw_variogram variogram = aidw_variogram_of(&model->options);
    model->wave_count = aidw_draw_waves(
        &variogram, scales, aidw_start_of_stream(seed, AIDW_WAVE_STREAM), WAVES, model->waves);
    model->draw =
        (aidw_draw){seed, with_noise, AIDW_MAX(NOISE_CELL * closest, RESOLVED_CELL * largest)};
    model->output = AIDW_OUTPUT_REALISATION;
    /* A sample has noise, so a surface without any does not pass through it. */
    if (!with_noise && variogram.nugget > 0)
        model->options.exact = false;
    return true;
}
