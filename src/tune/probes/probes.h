/*
 * Samples that stand in for the places of a map. Each is predicted without those in a gap round it,
 * so that it lies as far from a sample as those places do. On tracks, plain leave-one-out would
 * score predictions a few metres from a sample, where the map has almost no pixel.
 */
#pragma once

#include "plan/job.h"
#include "tune/probes/layout.h"

#define AIDW_MOST_PROBES 4096

typedef struct aidw_probes {
    uint32_t count;
    bool has_gaps, gaps_ignore_z;
    double track_azimuth;                 /* NaN unless the samples lie along parallel tracks */
    uint32_t rows[AIDW_MOST_PROBES];      /* of the model, in order; one may come several times */
    uint32_t positions[AIDW_MOST_PROBES]; /* of the same in the index */
    double gaps[AIDW_MOST_PROBES], z[AIDW_MOST_PROBES], observed[AIDW_MOST_PROBES];

    /* On contours the probes are places, and no samples. Their rows and positions are then 0. */
    bool are_places;
    double xy[AIDW_CONTOUR_PLACES][2];
} aidw_probes;

/* Chooses probes evenly through the model's order, with no gaps yet. They are in scratch memory. */
aidw_probes *aidw_choose_probes(aidw_context *context, const aidw_model *model, uint32_t count);

/* Returns the places between a layout's contours as probes, in scratch memory. */
aidw_probes *aidw_contour_probes(aidw_context *context, const aidw_layout *layout);

/* Finds the probes' places in an index. It must be called again for each new index. */
bool aidw_locate_probes(aidw_context *context, const aidw_index *index, aidw_probes *probes);

aidw_job aidw_probe_job(const aidw_index *index, const aidw_probes *probes, aidw_results results);

/*
 * Chooses the probes by which a model is tuned and scored. They have gaps only where the samples'
 * own spacing would mislead.
 */
aidw_probes *aidw_choose_map_probes(aidw_context *context, const aidw_model *model);
