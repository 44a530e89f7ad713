/* Gathers and cleans samples, from rows or from arrays, and makes a model of them. */
#ifndef AIDW_SAMPLES_H
#define AIDW_SAMPLES_H

#include "core/model.h"
#include "pg/points.h"

typedef struct aidw_gathering {
    aidw_model *so_far; /* the samples follow it as they came */
    size_t capacity;
    int64 rows;
} aidw_gathering;

/* NULL arguments mean the defaults. */
aidw_options aidw_read_options(NullableDatum k, NullableDatum text);

/* It grows in the memory context that is current now. */
void aidw_start_gathering(aidw_gathering *gathering, const aidw_options *options);
void aidw_make_room(aidw_gathering *gathering, size_t samples);

/* What aidw_gather does with anything but the usual case. */
void aidw_gather_any(aidw_gathering *gathering, NullableDatum geom, double value,
                     aidw_origin origin);

/* Checks that more samples are in the frame of those so far, or makes it theirs. */
void aidw_join_frame(aidw_gathering *gathering, aidw_frame frame, aidw_origin origin);

/* NULL without a sample. The digest is left for the caller. */
aidw_model *aidw_finish_model(aidw_context *context, const aidw_gathering *gathering);

static inline aidw_frame aidw_model_frame(const aidw_model *model)
{
    return (aidw_frame){model->srid, model->geodetic != 0};
}

/* Adding 0 turns -0 into 0, so that equal samples have equal bytes. */
static inline void aidw_append_sample(aidw_model *so_far, const double xy[2], double value)
{
    aidw_sample *sample = (aidw_sample *)(so_far + 1) + so_far->count++;
    *sample = (aidw_sample){xy[0] + 0.0, xy[1] + 0.0, value + 0.0};
    if (so_far->geodetic)
        aidw_normalise_lonlat(&sample->x, &sample->y);
}

/* A NULL value is passed as NaN. The usual case is inline: a valid point that there is room for. */
static inline void aidw_gather(aidw_gathering *gathering, NullableDatum geom, double value,
                               aidw_origin origin)
{
    double xy[2];
    aidw_frame frame;
    aidw_model *so_far = gathering->so_far;
    if (!geom.isnull && so_far->count < gathering->capacity && isfinite(value) &&
        aidw_plain_point(geom.value, xy, &frame) &&
        aidw_same_frame(frame, aidw_model_frame(so_far)))
        aidw_append_sample(so_far, xy, value);
    else
        aidw_gather_any(gathering, geom, value, origin);
}

#endif
