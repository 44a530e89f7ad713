/*
 * Fits core/margin.h to cross-validation residuals, by quantile regression of their logarithm. The
 * probes have gaps of many sizes, as a margin is asked for in voids as well as among the samples.
 */
#include <float.h>
#include <stdlib.h>

#include "core/memory.h"
#include "core/statistics.h"
#include "cpu/evaluate.h"
#include "tune/probes/places.h"
#include "tune/probes/probes.h"
#include "tune/screen.h"
#include "tune/tune.h"

#define MOST_PROBES_PER_SAMPLE 6
#define WIDEST_GAP_IN_SPACINGS 8
#define WIDEST_GAP_IN_VOIDS 1.5 /* of the distance that 90% of the map is within */
#define WIDEST_GAP_IN_DIAGONALS 0.125
#define SPREAD_UNIT 0.2           /* of the mean spread */
#define LARGEST_COUNTED_SPREAD 30 /* in median spreads */
#define NEAREST_UNIT 0.3          /* of the samples' spacing */
#define LEAST_RESIDUAL 1e-12      /* of the values' range */
/* So many scattered stations fill a square whose diagonal is the median distance to the nearest. */
#define CASTS_IN_SQUARE 0.11
#define FINEST_EXPONENT_STEP 0.01
/* The exponents are fitted at one level, so that a higher level never gives a smaller margin. */
#define SHAPE_LEVEL 0.9

/*
 * Kriging's margin grows as the root of this unit plus the spread. The exponent of the deviation is
 * fitted, and starts at what a true variogram would give.
 */
#define KRIGING_SPREAD_UNIT 0.3
#define SMALLER_UNITS 5
#define SHARE_FOR_SMALLER_UNIT 0.97 /* of the interval score */
#define KRIGING_DEVIATION_UNIT 1e-8

typedef struct calibration {
    bool kriges;
    uint32_t count;
    double half_range; /* of the values */
    double samples;    /* that the probes stand for */
    double residuals[AIDW_MOST_PROBES], cues[AIDW_CUES][AIDW_MOST_PROBES];
    double log_residuals[AIDW_MOST_PROBES], log_cues[AIDW_CUES][AIDW_MOST_PROBES];
    double excesses[AIDW_MOST_PROBES], excesses_and_widths[AIDW_MOST_PROBES][2];
} calibration;

/* In turn: none, as far as the map is from a sample, and wider, evenly in the logarithm. */
static aidw_probes *probes_with_gaps(aidw_context *context, const aidw_model *model,
                                     const aidw_layout *layout)
{
    aidw_probes *probes = aidw_choose_probes(
        context, model,
        (uint32_t)AIDW_MIN(MOST_PROBES_PER_SAMPLE * model->count, AIDW_MOST_PROBES));
    if (!probes)
        return NULL;
    const double widest = AIDW_MIN(AIDW_MAX(WIDEST_GAP_IN_SPACINGS * layout->spacing,
                                            WIDEST_GAP_IN_VOIDS * aidw_map_distance(layout, 0.9)),
                                   WIDEST_GAP_IN_DIAGONALS * layout->diagonal);
    probes->has_gaps = true;
    probes->gaps_ignore_z = layout->is_stacked;
    for (uint32_t i = 0; i < probes->count; i++) {
        const double share = aidw_even_share(i / 3, 0);
        const double wide = widest > layout->spacing && layout->spacing > 0
                                ? layout->spacing * pow(widest / layout->spacing, share)
                                : widest * share;
        const double gap = i % 3 == 0   ? 0
                           : i % 3 == 1 ? AIDW_MIN(aidw_map_distance(layout, share), widest)
                                        : wide;
        probes->gaps[i] = AIDW_MAX(gap, layout->copy_gap);
    }
    return probes;
}

static bool predict(aidw_context *context, const aidw_model *model, aidw_probes *probes,
                    const double *doubts, calibration *data)
{
    aidw_index index;
    aidw_report report = {0};
    double *const cues[] = {data->cues[AIDW_CUE_SPREAD], data->cues[AIDW_CUE_REMOTENESS]};
    bool succeeded =
        aidw_index_build(context, model, &index) && aidw_locate_probes(context, &index, probes);
    const aidw_job job = aidw_probe_job(&index, probes, (aidw_results){.value = data->residuals});
    succeeded =
        succeeded && aidw_cpu_find_cues(context, &index, &aidw_baseline_isa, &job, cues, &report);
    data->half_range = 0.5 * index.values.high - 0.5 * index.values.low;
    aidw_index_release(context, &index);
    data->count = 0;
    for (uint32_t i = 0; succeeded && i < probes->count; i++) {
        data->residuals[data->count] =
            hypot(data->residuals[i] - probes->observed[i], probes->are_places ? doubts[i] : 0);
        for (int cue = 0; cue < AIDW_CUES; cue++)
            data->cues[cue][data->count] = data->cues[cue][i];
        data->count +=
            isfinite(data->residuals[data->count]) && isfinite(data->cues[AIDW_CUE_SPREAD][i]);
    }
    return succeeded;
}

/* What the cues do not explain of a residual, as a logarithm. */
static double excess_of(const calibration *data, const aidw_margin *margin, uint32_t probe)
{
    double excess = data->log_residuals[probe];
    for (int cue = 0; cue < AIDW_CUES; cue++)
        excess -= margin->exponents[cue] * data->log_cues[cue][probe];
    return excess;
}

/* Sets the excesses, in no order, and returns their quantile at SHAPE_LEVEL. */
static double find_excesses(calibration *data, const aidw_margin *margin)
{
    for (uint32_t i = 0; i < data->count; i++)
        data->excesses[i] = excess_of(data, margin, i);
    return aidw_quantile(data->excesses, data->count, SHAPE_LEVEL);
}

/* The pinball loss of the excesses. */
static double loss_of(calibration *data, const aidw_margin *margin)
{
    const double quantile = find_excesses(data, margin);
    double loss = 0;
    for (uint32_t i = 0; i < data->count; i++)
        loss += (data->excesses[i] - quantile) * (SHAPE_LEVEL - (data->excesses[i] < quantile));
    return loss;
}

/* The loss is convex, so steps that shrink find its least. */
static bool fit_exponents(aidw_context *context, calibration *data, aidw_margin *margin)
{
    static const int moves[][AIDW_CUES] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, -1}, {-1, 1}};
    double least = loss_of(data, margin), step = 0.32;
    while (step >= FINEST_EXPONENT_STEP && !aidw_interrupted(context)) {
        const double before = least;
        for (size_t move = 0; move < AIDW_LENGTH(moves); move++) {
            if (data->kriges && moves[move][AIDW_CUE_SPREAD])
                continue;
            aidw_margin trial = *margin;
            for (int cue = 0; cue < AIDW_CUES; cue++)
                trial.exponents[cue] = aidw_clamp(trial.exponents[cue] + step * moves[move][cue], 0,
                                                  AIDW_LARGEST_MARGIN_EXPONENT / 2.0);
            const double loss = loss_of(data, &trial);
            *margin = loss < least ? trial : *margin;
            least = AIDW_MIN(least, loss);
        }
        step *= least < before ? 1 : 0.5;
    }
    return !aidw_interrupted(context);
}

/*
 * One more sample would fall below this with probability `level`. Beyond them the tail is
 * exponential.
 */
static double least_margin(const calibration *data, double level)
{
    const double rank = level * (1 + 1 / data->samples) * data->count;
    const double largest = exp(data->excesses[data->count - 1]);
    if (rank > data->count - 1)
        return largest * AIDW_MAX(log1p(-level) / -log(data->samples + 1), 1);
    return exp(data->excesses[(uint32_t)rank]);
}

static void take_logs(calibration *data, const aidw_margin *margin)
{
    for (uint32_t i = 0; i < data->count; i++) {
        data->log_residuals[i] =
            log(AIDW_MAX(data->residuals[i], AIDW_MAX(LEAST_RESIDUAL * data->half_range, DBL_MIN)));
        for (int cue = 0; cue < AIDW_CUES; cue++)
            data->log_cues[cue][i] = aidw_log_cue(margin, cue, data->cues[cue][i]);
    }
}

/* The spreads beside a wild sample are capped, or they would set the unit. */
static aidw_margin first_for_weighting(calibration *data, double spacing)
{
    memcpy(data->excesses, data->cues[AIDW_CUE_SPREAD], data->count * sizeof(double));
    const double usual = aidw_quantile(data->excesses, data->count, 0.5);
    double mean = 0;
    for (uint32_t i = 0; i < data->count; i++)
        mean +=
            AIDW_MIN(data->excesses[i],
                     usual > 1e-6 * data->half_range ? LARGEST_COUNTED_SPREAD * usual : INFINITY) /
            data->count;
    return (aidw_margin){
        .units = {AIDW_MAX(SPREAD_UNIT * mean, AIDW_MAX(1e-6 * data->half_range, DBL_MIN)),
                  AIDW_MAX(NEAREST_UNIT * spacing, DBL_MIN)},
        .exponents = {0.64, 0.32}};
}

/*
 * Half of the interval score (Gneiting and Raftery, 2007) at SHAPE_LEVEL, as a mean over the
 * probes.
 */
static double interval_score(calibration *data, const aidw_margin *margin)
{
    take_logs(data, margin);
    const double log_least = find_excesses(data, margin);
    double sum = 0;
    for (uint32_t i = 0; i < data->count; i++) {
        const double width = exp(log_least + data->log_residuals[i] - excess_of(data, margin, i));
        sum += (width + AIDW_MAX(data->residuals[i] - width, 0) / (1 - SHAPE_LEVEL)) / data->count;
    }
    return sum;
}

/* Where calm and rough areas differ widely, as round a storm, the spread needs a smaller unit. */
static aidw_margin first_for_kriging(calibration *data)
{
    aidw_margin best = {.units = {KRIGING_SPREAD_UNIT, KRIGING_DEVIATION_UNIT},
                        .exponents = {0.5, 1}},
                trial = best;
    double least = SHARE_FOR_SMALLER_UNIT * interval_score(data, &best);
    for (int step = 0; step < SMALLER_UNITS; step++) {
        trial.units[AIDW_CUE_SPREAD] /= 10;
        const double score = interval_score(data, &trial);
        best = score < least ? trial : best;
        least = AIDW_MIN(least, score);
    }
    return best;
}

/*
 * The same quantile, with each probe counting as much as its margin is wide. That has the least
 * interval score, and keeps a calm majority from hiding the misses where the surface is rough.
 */
static double least_margin_by_width(calibration *data, const aidw_margin *margin)
{
    double(*pairs)[2] = data->excesses_and_widths, left = 0;
    for (uint32_t i = 0; i < data->count; i++) {
        pairs[i][0] = excess_of(data, margin, i);
        left += pairs[i][1] = exp(data->log_residuals[i] - pairs[i][0]);
    }
    qsort(pairs, data->count, sizeof *pairs, aidw_compare_doubles);
    left *= margin->level;
    uint32_t rank = 0;
    while (rank + 1 < data->count && (left -= pairs[rank][1]) > 0)
        rank++;
    return exp(pairs[rank][0]);
}

static bool allow_for_slope(aidw_context *context, aidw_model *model, double level)
{
    aidw_screening screening;
    aidw_model trusted;
    return aidw_screen_samples(context, model, &screening) &&
           aidw_model_without(context, model, screening.is_wild, &trusted) &&
           aidw_find_slope_margin(context, &trusted, level, &model->slope_margin);
}

bool aidw_calibrate_margin(aidw_context *context, aidw_model *model, double level)
{
    if (!(level > 0 && level < 1)) {
        aidw_fail(&context->error, AIDW_INVALID, "level must be above 0 and below 1, not %g",
                  level);
        return aidw_hint(&context->error, "For 90%%, give 0.9.");
    }
    if (model->count < AIDW_FEWEST_FOR_MARGIN)
        return aidw_fail(&context->error, AIDW_INVALID,
                         "a margin needs %d samples, and the model has %d", AIDW_FEWEST_FOR_MARGIN,
                         (int)model->count);
    const aidw_arena mark = context->scratch;
    calibration *data = aidw_scratch(context, 1, sizeof *data);
    aidw_layout layout;
    if (!data || !aidw_survey_layout(context, model, &layout))
        return false;
    aidw_probes *probes = layout.contours.count > 0 ? aidw_contour_probes(context, &layout)
                                                    : probes_with_gaps(context, model, &layout);
    if (!probes || !predict(context, model, probes, layout.contours.doubts, data))
        return false;
    if (data->count < AIDW_FEWEST_FOR_MARGIN) {
        aidw_fail(&context->error, AIDW_INVALID,
                  "too few samples can be predicted from the others to calibrate a margin");
        return aidw_hint(&context->error, "Raise radius, or lower min_points.");
    }
    /* The readings of one cast share most of their error. */
    const double casts =
        CASTS_IN_SQUARE * pow(layout.diagonal / aidw_map_distance(&layout, 0.5), 2);
    data->samples = AIDW_MIN((double)model->count, data->count);
    if (layout.is_stacked)
        data->samples = aidw_clamp(casts, AIDW_FEWEST_FOR_MARGIN / 2.0, data->samples);

    data->kriges = aidw_is_kriging(&model->options);
    aidw_margin margin =
        data->kriges ? first_for_kriging(data) : first_for_weighting(data, layout.spacing);
    take_logs(data, &margin);
    if (!fit_exponents(context, data, &margin))
        return false;
    find_excesses(data, &margin);
    qsort(data->excesses, data->count, sizeof(double), aidw_compare_doubles);
    margin.level = level;
    const double by_width = data->kriges ? least_margin_by_width(data, &margin) : 0;
    margin.least =
        data->half_range > 0 ? aidw_clamp(least_margin(data, level), by_width, DBL_MAX) : 0;
    if (aidw_slope_is_fitted(&model->options) && !allow_for_slope(context, model, level))
        return false;
    model->margin = margin;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
