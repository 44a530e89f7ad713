#include "space/spacing.h"

#include "core/statistics.h"
#include "space/space.h"

#define MEASURED 31 /* samples, which give a median to within about a fifth */
/* A leaf's worth. Rows that are near in the model's order are mostly near on the ground. */
#define ROWS_BESIDE 32

typedef struct measured_sample {
    double position[3];
    double nearest;
} measured_sample;

static void compare(measured_sample *sample, const double other[3])
{
    double distance2 = 0;
    for (int axis = 0; axis < 3; axis++)
        distance2 +=
            (other[axis] - sample->position[axis]) * (other[axis] - sample->position[axis]);
    if (distance2 > 0 && distance2 < sample->nearest * sample->nearest)
        sample->nearest = sqrt(distance2);
}

static double median_nearest(const measured_sample *samples)
{
    double distances[MEASURED];
    for (int i = 0; i < MEASURED; i++)
        distances[i] = samples[i].nearest;
    return aidw_quantile(distances, MEASURED, 0.5);
}

double aidw_spacing_above(aidw_context *context, const aidw_model *model, double least)
{
    aidw_space space = aidw_make_space(model, model->rows);
    space.stretched = false;
    measured_sample samples[MEASURED];
    double other[3];
    for (size_t i = 0; i < MEASURED; i++) {
        const size_t own = i * model->count / MEASURED,
                     first = own - AIDW_MIN(own, ROWS_BESIDE / 2);
        samples[i].nearest = INFINITY;
        aidw_space_position(&space, aidw_model_row(model, own), samples[i].position);
        for (size_t row = first; row < AIDW_MIN(first + ROWS_BESIDE, model->count); row++) {
            aidw_space_position(&space, aidw_model_row(model, row), other);
            compare(&samples[i], other);
        }
    }
    /* Those distances are upper bounds, which settle the usual case without reading every row. */
    if (median_nearest(samples) <= least)
        return 0;
    for (size_t row = 0; row < model->count && !aidw_interrupted_at(context, row); row++) {
        aidw_space_position(&space, aidw_model_row(model, row), other);
        for (int i = 0; i < MEASURED; i++)
            compare(&samples[i], other);
    }
    const double spacing = median_nearest(samples);
    return spacing > least && spacing < INFINITY ? spacing : 0;
}
