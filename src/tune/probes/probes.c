#include "tune/probes/probes.h"

#include "core/memory.h"
#include "tune/probes/places.h"

#define SCORED_WITH_GAPS 2000
#define SPACING_ON_TRACKS 0.35 /* of the map's median distance to a sample */
/* A probe has its own track on both sides, and a pixel as far away has it on one. */
#define GAP_STRETCH_ON_TRACKS 2
#define ALIGNMENT_OF_PARALLEL_TRACKS 0.5
#define MAPPED_SHARE 0.9 /* the farthest places are voids, whose errors would drown the rest */

aidw_probes *aidw_choose_probes(aidw_context *context, const aidw_model *model, uint32_t count)
{
    aidw_probes *probes = aidw_scratch(context, 1, sizeof *probes);
    if (!probes)
        return NULL;
    probes->count = count;
    probes->has_gaps = probes->gaps_ignore_z = probes->are_places = false;
    probes->track_azimuth = NAN;
    for (size_t i = 0; i < count; i++) {
        probes->rows[i] = (uint32_t)((2 * i + 1) * model->count / (2 * (size_t)count));
        probes->observed[i] = aidw_model_row(model, probes->rows[i])[2];
        probes->z[i] = model->options.z ? aidw_model_row(model, probes->rows[i])[AIDW_Z_COLUMN] : 0;
    }
    return probes;
}

aidw_probes *aidw_contour_probes(aidw_context *context, const aidw_layout *layout)
{
    aidw_probes *probes = aidw_scratch(context, 1, sizeof *probes);
    if (!probes)
        return NULL;
    *probes =
        (aidw_probes){.count = layout->contours.count, .track_azimuth = NAN, .are_places = true};
    memcpy(probes->xy, layout->contours.xy, sizeof probes->xy);
    memcpy(probes->observed, layout->contours.values, sizeof layout->contours.values);
    return probes;
}

bool aidw_locate_probes(aidw_context *context, const aidw_index *index, aidw_probes *probes)
{
    const double probes_per_row = (double)probes->count / index->count;
    for (uint32_t position = 0; position < index->count && !probes->are_places; position++) {
        if (aidw_interrupted_at(context, position))
            return false;
        const uint32_t row = index->tree.order[position];
        for (uint32_t i = (uint32_t)AIDW_MAX(row * probes_per_row - 1, 0);
             i < probes->count && probes->rows[i] <= row; i++)
            if (probes->rows[i] == row)
                probes->positions[i] = position;
    }
    return true;
}

aidw_job aidw_probe_job(const aidw_index *index, const aidw_probes *probes, aidw_results results)
{
    if (probes->are_places)
        return (aidw_job){.kind = AIDW_POINTS,
                          .count = probes->count,
                          .xy = *probes->xy,
                          .results = results,
                          .index_is_kept = true};
    /* Probes that are all the samples are a plain cross-validation, which is much faster. */
    const bool is_plain = !probes->has_gaps && probes->count == index->count;
    return (aidw_job){.kind = AIDW_LEFT_OUT,
                      .count = probes->count,
                      .z = {probes->z, 1},
                      .probes = is_plain ? NULL : probes->positions,
                      .gaps = {probes->has_gaps ? probes->gaps : NULL, 1},
                      .gaps_ignore_z = probes->gaps_ignore_z,
                      .results = results,
                      .index_is_kept = true};
}

aidw_probes *aidw_choose_map_probes(aidw_context *context, const aidw_model *model)
{
    aidw_layout layout;
    if (!aidw_survey_layout(context, model, &layout))
        return NULL;
    if (layout.contours.count > 0)
        return aidw_contour_probes(context, &layout);
    const double usual = aidw_map_distance(&layout, 0.5);
    const bool is_crowded = layout.spacing < AIDW_CROWDED_SPACING * usual,
               on_tracks = layout.spacing < SPACING_ON_TRACKS * usual;
    const uint32_t most =
        is_crowded || model->count > AIDW_MOST_PROBES ? SCORED_WITH_GAPS : AIDW_MOST_PROBES;
    aidw_probes *probes =
        aidw_choose_probes(context, model, (uint32_t)AIDW_MIN(model->count, most));
    if (!probes)
        return NULL;
    probes->has_gaps = is_crowded || layout.copy_gap > 0;
    probes->gaps_ignore_z = layout.is_stacked;
    if (on_tracks && layout.alignment > ALIGNMENT_OF_PARALLEL_TRACKS)
        probes->track_azimuth = layout.azimuth;
    for (uint32_t i = 0; i < probes->count; i++)
        probes->gaps[i] = is_crowded
                              ? (on_tracks ? GAP_STRETCH_ON_TRACKS : 1) *
                                    aidw_map_distance(&layout, MAPPED_SHARE * aidw_even_share(i, 0))
                              : layout.copy_gap;
    return probes;
}
