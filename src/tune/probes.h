/*
 * Samples that stand in for the places of a map. Each is predicted without those in a gap round it,
 * so that it lies as far from a sample as those places do. On tracks, plain leave-one-out would
 * score predictions a few metres from a sample, where the map has almost no pixel.
 */
#ifndef AIDW_PROBES_H
#define AIDW_PROBES_H

#include "plan/job.h"

#define AIDW_MOST_PROBES 4096
#define AIDW_MAP_PLACES 512

/* Distances on the ground, before any anisotropy. */
typedef struct aidw_layout {
    double spacing; /* the median from a sample to the next */
    double diagonal;
    double alignment, azimuth; /* of the steps from a sample to the next: 1 along parallel tracks */
    uint32_t places;
    double distances[AIDW_MAP_PLACES]; /* from places among the samples to the nearest, sorted */
} aidw_layout;

typedef struct aidw_probes {
    uint32_t count;
    bool has_gaps;
    uint32_t rows[AIDW_MOST_PROBES];      /* of the model, in order; one may come several times */
    uint32_t positions[AIDW_MOST_PROBES]; /* of the same in the index */
    double gaps[AIDW_MOST_PROBES], z[AIDW_MOST_PROBES];
} aidw_probes;

bool aidw_survey_layout(aidw_context *context, const aidw_model *model, aidw_layout *layout);

/* The distance from the map to a sample at a quantile. */
static inline double aidw_map_distance(const aidw_layout *layout, double share)
{
    return layout->places > 0 ? layout->distances[(uint32_t)(share * (layout->places - 1))] : 0;
}

/* Spread evenly over [0, 1) for any run of numbers, and with no pattern against another stream. */
static inline double aidw_even_share(uint32_t number, int stream)
{
    static const double steps[] = {0.6180339887498949, 0.7548776662466927, 0.5698402909980532};
    return fmod((number + 0.5) * steps[stream], 1);
}

/* Evenly through the model's order, and with no gaps yet. In scratch memory. */
aidw_probes *aidw_choose_probes(aidw_context *context, const aidw_model *model, uint32_t count);

/* To be repeated for each new index. */
bool aidw_locate_probes(aidw_context *context, const aidw_index *index, aidw_probes *probes);

aidw_job aidw_probe_job(const aidw_index *index, const aidw_probes *probes, aidw_results results);

#endif
