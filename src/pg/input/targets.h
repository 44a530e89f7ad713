/* Reads the points that a model is asked about. */
#pragma once

#include "pg/input/covariates.h"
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

/* A point, and the covariates that the model has, if any. */
typedef struct aidw_target {
    aidw_point point;
    double covariates[AIDW_MOST_COVARIATES];
} aidw_target;

/* Targets for a job. Whoever makes the list must give its arrays enough room. */
typedef struct aidw_target_list {
    double *xy, *attributes;
    bool has_z;
    size_t attribute_count; /* of each */
    uint32_t count;
} aidw_target_list;

static inline aidw_target_list aidw_empty_target_list(const aidw_options *options, double *xy,
                                                      double *attributes)
{
    return (aidw_target_list){xy, attributes, options->z != AIDW_Z_IGNORE,
                              aidw_attribute_count(options), 0};
}

static inline void aidw_append_target(aidw_target_list *targets, const aidw_target *target)
{
    const size_t number = targets->count++, first = number * targets->attribute_count;
    memcpy(targets->xy + 2 * number, target->point.xy, sizeof target->point.xy);
    if (targets->has_z)
        targets->attributes[first] = target->point.z;
    for (size_t i = targets->has_z; i < targets->attribute_count; i++)
        targets->attributes[first + i] = target->covariates[i - targets->has_z];
}

static inline aidw_job aidw_job_of_targets(const aidw_target_list *targets, aidw_results results,
                                           bool index_is_kept)
{
    return (aidw_job){.kind = AIDW_POINTS,
                      .count = targets->count,
                      .xy = targets->xy,
                      .attributes = {targets->attributes, targets->attribute_count},
                      .results = results,
                      .index_is_kept = index_is_kept};
}
