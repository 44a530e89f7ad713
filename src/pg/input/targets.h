/* Reads the points that a model is asked about. */
#pragma once

#include "pg/input/points.h"
#include "plan/job.h"

static inline bool aidw_suits_model(const aidw_model *model, const aidw_point *point,
                                    aidw_frame frame)
{
    return aidw_same_frame(frame, aidw_model_frame(model)) &&
           (!model->options.z || aidw_has_valid_z(point));
}

/*
 * Reads a target. Returns false for an empty one, and raises an error for one that does not suit
 * the model.
 */
static inline bool aidw_read_target(Datum value, aidw_origin origin, const aidw_model *model,
                                    aidw_point *point)
{
    aidw_frame frame;
    if (!aidw_plain_point(value, point, &frame) &&
        !aidw_read_one_point(value, origin, &frame, point))
        return false;
    if (!aidw_same_frame(frame, aidw_model_frame(model)))
        aidw_raise_mixed_frames(aidw_origin_name(origin), frame, "the model",
                                aidw_model_frame(model));
    if (model->options.z)
        aidw_check_z(point, origin);
    return true;
}

/* Targets for a job. Whoever makes the list must give its arrays enough room. */
typedef struct aidw_target_list {
    double *xy, *z; /* z is NULL unless the model needs it */
    uint32_t count;
} aidw_target_list;

static inline void aidw_append_target(aidw_target_list *targets, const aidw_point *point)
{
    memcpy(targets->xy + 2 * (size_t)targets->count, point->xy, sizeof point->xy);
    if (targets->z)
        targets->z[targets->count] = point->z;
    targets->count++;
}

static inline aidw_job aidw_job_of_targets(const aidw_target_list *targets, aidw_results results,
                                           bool index_is_kept)
{
    return (aidw_job){.kind = AIDW_POINTS,
                      .count = targets->count,
                      .xy = targets->xy,
                      .z = {targets->z, 1},
                      .results = results,
                      .index_is_kept = index_is_kept};
}
