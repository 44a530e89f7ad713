#include "validate/variogram_table.h"

#include "core/memory.h"
#include "core/statistics.h"
#include "core/variogram.h"
#include "index/index.h"
#include "space/remote.h"

/* They make three million pairs, which fill even the most bins. */
#define MOST_SAMPLES 2500
/* It is gstat's default. */
#define CUTOFF_IN_DIAGONALS (1.0 / 3)

/*
 * One from each of `taken` equal runs of the index's order. Its place in the run varies, or a
 * lattice would give only some of its distances.
 */
static uint32_t chosen_sample(const aidw_index *index, uint32_t taken, uint32_t number)
{
    const uint64_t first = (uint64_t)number * index->count / taken,
                   end = ((uint64_t)number + 1) * index->count / taken;
    return (uint32_t)(first + (uint64_t)(aidw_even_share(number) * (double)(end - first)));
}

static bool fill_bins(aidw_context *context, const aidw_index *index, aidw_variogram_bin *bins,
                      int count)
{
    const uint32_t taken = AIDW_MIN(index->count, MOST_SAMPLES);
    const aidw_box *all = &index->tree.nodes[0].box;
    const double cutoff = CUTOFF_IN_DIAGONALS * sqrt(aidw_box_span2(all, all));
    uint32_t samples[MOST_SAMPLES];
    memset(bins, 0, (size_t)count * sizeof *bins);
    for (uint32_t i = 0; i < taken && !aidw_interrupted(context); i++) {
        double point[3];
        aidw_sample_point(index, samples[i] = chosen_sample(index, taken, i), point);
        for (uint32_t j = 0; j < i; j++) {
            const double distance = sqrt(aidw_distance2(&index->samples, samples[j], point));
            if (distance > cutoff)
                continue;
            aidw_variogram_bin *bin =
                &bins[cutoff > 0 ? AIDW_MIN((int)(distance / cutoff * count), count - 1) : 0];
            const double difference =
                aidw_scaled_value(index, samples[i]) - aidw_scaled_value(index, samples[j]);
            bin->pairs++;
            bin->distance += distance;
            bin->observed += difference * difference;
        }
    }
    const bool has_variogram = aidw_has_variogram(&index->options);
    const aidw_variogram variogram =
        has_variogram ? aidw_variogram_of(&index->options) : (aidw_variogram){0};
    for (aidw_variogram_bin *bin = bins; bin < bins + count; bin++) {
        bin->distance /= (double)bin->pairs;
        bin->observed =
            0.5 * bin->observed / (double)bin->pairs / index->values.scale / index->values.scale;
        bin->fitted =
            has_variogram ? variogram.total * aidw_semivariance(&variogram, bin->distance) : NAN;
    }
    return !aidw_interrupted(context);
}

bool aidw_tabulate_variogram(aidw_context *context, const aidw_model *model,
                             aidw_variogram_bin *bins, int count)
{
    /* The nugget is that of single readings, so they are not pooled. Nothing is searched. */
    aidw_model plain = *model;
    plain.options.pool_duplicates = false;
    plain.options.neighbors = AIDW_NEAREST_NEIGHBORS;
    aidw_drop_barriers_and_breaklines(&plain);
    const aidw_arena mark = context->scratch;
    aidw_places near;
    aidw_index index = {0};
    const bool succeeded = aidw_take_near_places(context, &plain, &near) &&
                           aidw_index_build(context, &near.model, &index) &&
                           fill_bins(context, &index, bins, count);
    aidw_index_release(context, &index);
    aidw_release_to(context, &context->scratch, mark);
    return succeeded;
}
