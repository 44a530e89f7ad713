#include "tune/predictions.h"

#include "core/parallel.h"

typedef struct running_sums {
    double count, nearest2;
    double weight[AIDW_POWER_STEPS], weighted[AIDW_POWER_STEPS];
} running_sums;

static double lump_distance2(const aidw_predictions *table, const aidw_lump *lump)
{
    double position[3] = {lump->offset[0], lump->offset[1], 0};
    if (table->stretch.stretched)
        aidw_space_position(&table->stretch, lump->offset, position);
    return position[0] * position[0] + position[1] * position[1];
}

/* The powers are evenly spaced, so the weights are a geometric series. */
static void add_lump(const aidw_predictions *table, const aidw_lump *lump, double distance2,
                     running_sums *sums)
{
    const aidw_index *index = table->surroundings->index;
    if (distance2 > index->radius2)
        return;
    double ratio = (distance2 + index->smoothing2 + AIDW_SAME_PLACE2) / sums->nearest2;
    float log_ratio = -0.5F * log2f((float)aidw_clamp(ratio, 0.01, 1e16));
    double weight = lump->count * (double)exp2f((float)table->first_power * log_ratio);
    double factor = exp2f((float)table->power_step * log_ratio), factor2 = factor * factor;
    double weights[4] = {weight, weight * factor, weight * factor2, weight * factor * factor2};
    for (int step = 0; step < AIDW_POWER_STEPS; step += 4)
        for (int i = 0; i < 4; i++) {
            sums->weight[step + i] += weights[i];
            sums->weighted[step + i] += weights[i] * lump->mean;
            weights[i] *= factor2 * factor2;
        }
    sums->count += lump->count;
}

/* A NULL prediction is scored as the centre of the values would be. */
static void record_errors(const aidw_index *index, const running_sums *sums, double value,
                          float errors[AIDW_POWER_STEPS])
{
    bool enough = sums->count >= index->options.min_points;
    for (int step = 0; step < AIDW_POWER_STEPS; step++)
        errors[step] = (float)(value - (enough ? sums->weighted[step] / sums->weight[step] : 0));
}

static void rank_nearest(const aidw_predictions *table, const aidw_scored_sample *scored,
                         aidw_neighbor *nearest)
{
    const uint32_t ranked = table->surroundings->ranked;
    for (uint32_t i = 0; i < scored->singles; i++) {
        aidw_neighbor candidate = {lump_distance2(table, &scored->lumps[i]), i};
        uint32_t place = AIDW_MIN(i, ranked);
        for (; place > 0 && candidate.distance2 < nearest[place - 1].distance2; place--)
            nearest[place] = nearest[place - 1];
        nearest[place] = candidate;
    }
}

static void fill_row(const aidw_predictions *table, const aidw_scored_sample *scored,
                     aidw_prediction_row *row)
{
    const aidw_index *index = table->surroundings->index;
    const uint32_t ranked = table->surroundings->ranked;
    aidw_neighbor nearest[AIDW_MOST_RANKED + 1] = {{0, 0}};
    rank_nearest(table, scored, nearest);

    running_sums sums = {.nearest2 = nearest[0].distance2 + index->smoothing2 + AIDW_SAME_PLACE2};
    double distances = 0;
    int k = 0, limit = 0;
    for (uint32_t used = 1; used <= ranked; used++) {
        const aidw_neighbor *next = &nearest[used - 1];
        add_lump(table, &scored->lumps[next->sample], next->distance2, &sums);
        distances += sqrt(next->distance2);
        while (k < table->ks.count && AIDW_MIN((uint32_t)table->ks.values[k], ranked) == used)
            row->r_obs[k++] = distances / used;
        if (limit < table->limits.count && (uint32_t)table->limits.values[limit] == used)
            record_errors(index, &sums, scored->value, row->errors[limit++]);
    }
    const aidw_neighbor last = nearest[ranked - 1];
    for (uint32_t i = 0; limit < table->limits.count && i < scored->lump_count; i++) {
        double distance2 = lump_distance2(table, &scored->lumps[i]);
        if (i >= scored->singles || distance2 > last.distance2 ||
            (distance2 == last.distance2 && i > last.sample))
            add_lump(table, &scored->lumps[i], distance2, &sums);
    }
    while (limit < table->limits.count)
        record_errors(index, &sums, scored->value, row->errors[limit++]);
}

static void fill_rows(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const aidw_predictions *table = state;
    for (size_t i = begin; i < end; i++)
        fill_row(table, &table->surroundings->scored[i], &table->rows[i]);
}

bool aidw_predictions_fill(aidw_context *context, const aidw_options *options,
                           aidw_predictions *table)
{
    const aidw_index *index = table->surroundings->index;
    const double origin[2] = {0, 0};
    table->stretch = aidw_make_space(false, options, origin);
    table->stretch.stretched &= !index->space.stretched;
    table->r_exp =
        aidw_expected_spacing(index->area * options->anisotropy, index->diagonal, index->count - 1);
    return aidw_parallel_for(context, table->surroundings->count, 32, fill_rows, table);
}
