/*
 * Fits core/margin.h to cross-validation residuals, by quantile regression of their logarithm. The
 * probes have gaps of many sizes, as a margin is asked for in voids as well as among the samples.
 */
#include <float.h>
#include <stdlib.h>

#include "core/memory.h"
#include "cpu/evaluate.h"
#include "tune/places.h"
#include "tune/probes.h"
#include "tune/screen.h"
#include "tune/tune.h"

#define MOST_PROBES_PER_SAMPLE 6
#define WIDEST_GAP_IN_SPACINGS 8
#define WIDEST_GAP_IN_VOIDS 1.5 /* of the distance that 90% of the map is within */
#define WIDEST_GAP_IN_DIAGONALS 0.125
#define SPREAD_UNIT 0.2      /* of the mean spread */
#define NEAREST_UNIT 0.3     /* of the samples' spacing */
#define LEAST_RESIDUAL 1e-12 /* of the values' range */
#define FINEST_EXPONENT_STEP 0.01
/* The exponents are fitted at one level, so that a higher level never gives a smaller margin. */
#define SHAPE_LEVEL 0.9

/*
 * Kriging's margin grows as the root of this unit plus the spread. The exponent of the deviation is
 * fitted, and starts at what a true variogram would give.
 */
#define KRIGING_SPREAD_UNIT 0.3
#define KRIGING_DEVIATION_UNIT 1e-8

typedef struct calibration {
    bool kriges;
    uint32_t count;
    double samples; /* that the probes stand for */
    double residuals[AIDW_MOST_PROBES], cues[AIDW_CUES][AIDW_MOST_PROBES]; /* and then their logs */
    double excesses[AIDW_MOST_PROBES];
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
                    const double *doubts, calibration *data, double *half_range)
{
    aidw_index index;
    aidw_report report = {0};
    double *const cues[] = {data->cues[AIDW_CUE_SPREAD], data->cues[AIDW_CUE_REMOTENESS]};
    bool succeeded =
        aidw_index_build(context, model, &index) && aidw_locate_probes(context, &index, probes);
    const aidw_job job = aidw_probe_job(&index, probes, (aidw_results){.value = data->residuals});
    succeeded = succeeded && aidw_cpu_run(context, &index, &aidw_baseline_isa, &job, &report) &&
                aidw_cpu_find_cues(context, &index, &aidw_baseline_isa, &job, cues, &report);
    *half_range = 0.5 * index.values.high - 0.5 * index.values.low;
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

/* Leaves what the cues do not explain of each residual, sorted, and returns the pinball loss. */
static double loss_of(calibration *data, const aidw_margin *margin)
{
    for (uint32_t i = 0; i < data->count; i++) {
        data->excesses[i] = data->residuals[i];
        for (int cue = 0; cue < AIDW_CUES; cue++)
            data->excesses[i] -= margin->exponents[cue] * data->cues[cue][i];
    }
    qsort(data->excesses, data->count, sizeof(double), aidw_compare_doubles);
    const double quantile = data->excesses[(uint32_t)(SHAPE_LEVEL * (data->count - 1))];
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

static void take_logs(calibration *data, double spacing, double half_range, aidw_margin *margin)
{
    double mean_spread = 0;
    for (uint32_t i = 0; i < data->count; i++)
        mean_spread += data->cues[AIDW_CUE_SPREAD][i] / data->count;
    margin->units[AIDW_CUE_SPREAD] =
        AIDW_MAX(SPREAD_UNIT * mean_spread, AIDW_MAX(1e-6 * half_range, DBL_MIN));
    margin->units[AIDW_CUE_REMOTENESS] = AIDW_MAX(NEAREST_UNIT * spacing, DBL_MIN);
    if (data->kriges)
        *margin = (aidw_margin){
            margin->level, 0, {KRIGING_SPREAD_UNIT, KRIGING_DEVIATION_UNIT}, {0.5, 1}};
    for (uint32_t i = 0; i < data->count; i++) {
        data->residuals[i] =
            log(AIDW_MAX(data->residuals[i], AIDW_MAX(LEAST_RESIDUAL * half_range, DBL_MIN)));
        for (int cue = 0; cue < AIDW_CUES; cue++)
            data->cues[cue][i] = aidw_log_cue(margin, cue, data->cues[cue][i]);
    }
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
    double half_range;
    if (!data || !aidw_survey_layout(context, model, &layout))
        return false;
    aidw_probes *probes = layout.contours.count > 0 ? aidw_contour_probes(context, &layout)
                                                    : probes_with_gaps(context, model, &layout);
    if (!probes || !predict(context, model, probes, layout.contours.doubts, data, &half_range))
        return false;
    if (data->count < AIDW_FEWEST_FOR_MARGIN) {
        aidw_fail(&context->error, AIDW_INVALID,
                  "too few samples can be predicted from the others to calibrate a margin");
        return aidw_hint(&context->error, "Raise radius, or lower min_points.");
    }
    data->samples = AIDW_MIN((double)model->count, data->count);

    aidw_margin margin = {.level = level, .exponents = {0.64, 0.32}};
    data->kriges = aidw_is_kriging(&model->options);
    take_logs(data, layout.spacing, half_range, &margin);
    if (!fit_exponents(context, data, &margin))
        return false;
    loss_of(data, &margin);
    margin.least = half_range > 0 ? AIDW_MIN(least_margin(data, level), DBL_MAX) : 0;
    if (aidw_slope_is_fitted(&model->options) && !allow_for_slope(context, model, level))
        return false;
    model->margin = margin;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
