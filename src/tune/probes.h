/*
 * Samples that stand in for the places of a map. Each is predicted without those in a gap round it,
 * so that it lies as far from a sample as those places do. On tracks, plain leave-one-out would
 * score predictions a few metres from a sample, where the map has almost no pixel.
 */
#pragma once

#include "plan/job.h"

#define AIDW_MOST_PROBES 4096
#define AIDW_MAP_PLACES 512

/* How the samples lie. Distances are on the ground, before any anisotropy. */
typedef struct aidw_layout {
    /* With z=distance, whether they lie in columns, as casts and stations do. Z is then ignored. */
    bool is_stacked;
    double copy_gap; /* above 0 if many samples have copies: others that are closer than this */
    double spacing;  /* the median from a sample to the next that is no copy */
    double diagonal;
    double alignment, azimuth; /* of the steps from a sample to the next: 1 along parallel tracks */
    uint32_t places;
    double distances[AIDW_MAP_PLACES]; /* from places among the samples to the nearest, sorted */
} aidw_layout;

typedef struct aidw_probes {
    uint32_t count;
    bool has_gaps, gaps_ignore_z;
    double track_azimuth;                 /* NaN unless the samples lie along parallel tracks */
    uint32_t rows[AIDW_MOST_PROBES];      /* of the model, in order; one may come several times */
    uint32_t positions[AIDW_MOST_PROBES]; /* of the same in the index */
    double gaps[AIDW_MOST_PROBES], z[AIDW_MOST_PROBES];
} aidw_probes;

bool aidw_survey_layout(aidw_context *context, const aidw_model *model, aidw_layout *layout);

/* Returns a quantile of the distance from a place of the map to its nearest sample. */
static inline double aidw_map_distance(const aidw_layout *layout, double share)
{
    return layout->places > 0 ? layout->distances[(uint32_t)(share * (layout->places - 1))] : 0;
}

/*
 * Returns a term of a low-discrepancy (Kronecker) sequence. Any run of terms covers [0, 1) evenly,
 * with no pattern against another stream.
 */
static inline double aidw_even_share(uint32_t number, int stream)
{
    static const double steps[] = {0.6180339887498949, 0.7548776662466927, 0.5698402909980532};
    return fmod((number + 0.5) * steps[stream], 1);
}

/* Chooses probes evenly through the model's order, with no gaps yet. They are in scratch memory. */
aidw_probes *aidw_choose_probes(aidw_context *context, const aidw_model *model, uint32_t count);

/* Finds the probes' places in an index. It must be called again for each new index. */
bool aidw_locate_probes(aidw_context *context, const aidw_index *index, aidw_probes *probes);

aidw_job aidw_probe_job(const aidw_index *index, const aidw_probes *probes, aidw_results results);

/*
 * Chooses the probes by which a model is tuned and scored. They have gaps only where the samples'
 * own spacing would mislead.
 */
aidw_probes *aidw_choose_map_probes(aidw_context *context, const aidw_model *model);
