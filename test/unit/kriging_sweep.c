/*
 * Kriging within a tolerance against kriging in float8: the largest error over seeded scenarios, as
 * a share of each tolerance. Usage: kriging_sweep SCENARIOS [FIRST_SEED]
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "plan/outputs.h"
#include "scenario.h"

#define TARGETS 800
/* The sweep fails at this share of the tolerance, so that unseen cases have room. */
#define MARGIN 0.6
/* Of the targets. With fewer in float32 at the default tolerance, the sweep would prove little. */
#define LEAST_SHARE_IN_FLOAT32 0.2
#define DEFAULT_TOLERANCE 1e-5

static const double tolerances[] = {1e-2, 1e-4, DEFAULT_TOLERANCE, 4e-6};

/* Every run ends with these, where float32 spoils a misfit long before a value or a variance. */
static const uint64_t hard_seeds[] = {706, 950};

static const struct {
    aidw_output output;
    const char *name;
} outputs[] = {{AIDW_OUTPUT_VALUE, "values"},
               {AIDW_OUTPUT_VARIANCE, "deviations"},
               {AIDW_OUTPUT_MARGIN, "margins"}};

static const char *const shapes[] = {"exponential", "matern32", "matern52", "spherical",
                                     "gaussian"};
static const double nugget_shares[] = {0, 0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1};
static const char *const option_sets[] = {
    "",
    "",
    "noise_floor=0.001",
    "noise_floor=0.001",
    "taper=off",
    "max_points=5",
    "max_points=100",
    "max_points=256",
    "m=weight",
    "anisotropy=6 angle=20",
    "z=distance z_scale=0.5",
    "z=covariate z_slope=0.003",
    "exact=off",
    "transform=log",
    "transform=sqrt",
};

/* Moves a third of the samples next to others, with a value that is the same or their own. */
static void add_near_duplicates(scenario *scene, double side, uint64_t *state)
{
    const bool copies_values = pick(state, 2);
    for (uint32_t i = 2; i < scene->sample_count; i += 3) {
        const double step = side * pow(10, -2 - 8 * random_unit(state));
        scene->samples[i].x = scene->samples[i - 1].x + step;
        scene->samples[i].y = scene->samples[i - 1].y;
        if (copies_values)
            scene->samples[i].value = scene->samples[i - 1].value;
    }
}

/* Some targets lie on a sample, or ever closer to one. One is too far away for float32. */
static void move_some_targets(scenario *scene)
{
    for (size_t i = 0; i < 60; i++) {
        const aidw_sample *sample = &scene->samples[i % scene->sample_count];
        scene->targets[2 * i] = sample->x + (i % 8 ? exp2(-0.5 * (double)i) : 0);
        scene->targets[2 * i + 1] = sample->y;
    }
    scene->targets[2 * scene->target_count - 1] = 1e25;
}

/* Makes the values positive and skewed, over up to five orders of magnitude. */
static void skew_values(scenario *scene, uint64_t *state)
{
    const aidw_box box = box_of(scene->samples, scene->sample_count);
    const double per_value = 12 * random_unit(state) / value_range(scene);
    for (uint32_t i = 0; i < scene->sample_count; i++)
        scene->samples[i].value = exp((scene->samples[i].value - box.low[2]) * per_value);
}

/* The range runs from a hundredth of the extent to a hundred times it. */
static void draw_variogram(uint64_t seed, uint64_t *state, double side, double sill, char *text,
                           size_t size)
{
    const char *shape = shapes[seed % AIDW_LENGTH(shapes)];
    const double range = side * pow(10, 4 * random_unit(state) - 2),
                 nugget = sill * nugget_shares[pick(state, AIDW_LENGTH(nugget_shares))];
    if (pick(state, 4) > 0)
        snprintf(text, size, "variogram=%s sill=%g range=%g nugget=%g", shape, sill, range, nugget);
    else
        snprintf(text, size, "variogram=exponential,%s sill=%g,%g range=%g,%g nugget=%g", shape,
                 0.01 * sill, sill, 3 * range, range, nugget);
}

static scenario draw_scenario(uint64_t seed, char *label, size_t size)
{
    uint64_t state = ~seed;
    const layout shape = (layout)(seed % LAYOUT_COUNT);
    const target_layout where = (target_layout)pick(&state, TARGET_LAYOUT_COUNT);
    const field kind = (field)pick(&state, FIELD_COUNT);
    const uint32_t samples = (uint32_t)(32 * pow(60, random_unit(&state)));
    const char *options = option_sets[pick(&state, AIDW_LENGTH(option_sets))];
    const char *neighbors = pick(&state, 2) ? "nearest" : "spread";
    const bool has_near_duplicates = pick(&state, 3) == 0;

    scenario scene = make_scenario(seed, shape, kind, where, samples, TARGETS);
    const aidw_box box = box_of(scene.samples + 1, samples - 1);
    const double side = box.high[0] - box.low[0];
    add_z_and_m(&scene, seed, 1 + pick(&state, 38));
    if (has_near_duplicates)
        add_near_duplicates(&scene, side, &state);
    move_some_targets(&scene);
    double sill = pow(0.3 * value_range(&scene), 2);
    if (strstr(options, "transform")) {
        skew_values(&scene, &state);
        sill = 0.1 * (strstr(options, "log") ? 10 : value_range(&scene));
    }

    char variogram[120], text[200];
    draw_variogram(seed, &state, side, sill, variogram, sizeof variogram);
    snprintf(text, sizeof text, "%s neighbors=%s %s", variogram, neighbors, options);
    set_options(&scene, AIDW_DEFAULT_K, text);
    snprintf(label, size, "seed %llu: %u %s %s%s, %s, '%s'", (unsigned long long)seed, samples,
             layout_names[shape], field_names[kind], has_near_duplicates ? " in pairs" : "",
             target_layout_names[where], text);
    return scene;
}

/* A variance is judged by its root. Its error is a share of itself, as is that of a huge result. */
static double largest_error(const scenario *scene, aidw_output output, const outcome *found,
                            const outcome *exact)
{
    if (found->error.status != AIDW_OK || exact->error.status != AIDW_OK)
        return INFINITY;
    const double range = value_range(scene);
    const double origin = output == AIDW_OUTPUT_VALUE ? scene->samples[0].value : 0;
    double largest = 0;
    for (uint32_t i = 0; i < exact->count; i++) {
        const double value = found->results.value[i], expected = exact->results.value[i];
        if (isnan(value) != isnan(expected))
            return INFINITY;
        if (isnan(value) || value == expected)
            continue;
        largest =
            fmax(largest, output == AIDW_OUTPUT_VARIANCE
                              ? fabs(sqrt(value / expected) - 1)
                              : fabs(value - expected) / fmax(range, fabs(expected - origin)));
    }
    return largest;
}

static double share_that_differs(const outcome *found, const outcome *exact)
{
    double differing = 0;
    for (uint32_t i = 0; i < AIDW_MIN(found->count, exact->count); i++)
        differing += fabs(found->results.value[i] - exact->results.value[i]) > 0;
    return differing / exact->count;
}

/* A job as small as these would otherwise stay in float8. */
static bool run_as_averaged(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                            const aidw_job *job, aidw_report *report)
{
    aidw_job hasty = *job;
    hasty.is_averaged = true;
    return aidw_cpu_evaluate(context, index, isa, &hasty, report);
}

typedef struct worst_case {
    double share; /* of the tolerance */
    char label[400];
} worst_case;

/* Returns the share of the targets that float32 has served, at the default tolerance. */
static double sweep_output(scenario *scene, run_settings settings, const char *label,
                           worst_case *worst)
{
    double in_float32 = 0;
    scene->options.tolerance = 0;
    outcome exact = run_scenario(scene, settings);
    for (size_t i = 0; i < AIDW_LENGTH(tolerances); i++) {
        scene->options.tolerance = tolerances[i];
        outcome found = run_scenario(scene, settings);
        const double share = largest_error(scene, settings.output, &found, &exact) / tolerances[i];
        if (share > MARGIN)
            printf("# %.2f of %g in %s at %s\n", share, tolerances[i],
                   aidw_output_rules[settings.output].name, label);
        if (share > worst->share) {
            worst->share = share;
            snprintf(worst->label, sizeof worst->label, "%g at %s", tolerances[i], label);
        }
        if (tolerances[i] == DEFAULT_TOLERANCE)
            in_float32 = share_that_differs(&found, &exact);
        free_outcome(&found);
    }
    free_outcome(&exact);
    return in_float32;
}

/*
 * Sparse targets each have rows of their own, and dense ones share theirs and narrow each other's
 * search. One target at a time does neither.
 */
static void check_companions(const char *options, double tolerance)
{
    static const uint32_t sample_counts[] = {300, 20000};
    bool is_same = true;
    for (int i = 0; i < 4; i++) {
        scenario scene = make_scenario(7, UNIFORM, SMOOTH, i % 2 ? DENSE_PATCH : OVER_BOX,
                                       sample_counts[i / 2], 2000);
        add_z_and_m(&scene, 8, 4);
        set_options(&scene, AIDW_DEFAULT_K, options);
        scene.options.tolerance = tolerance;
        for (int rank = 0; aidw_available_isa(rank); rank++) {
            run_settings settings = {
                .isa = aidw_available_isa(rank), .backend = run_as_averaged, .values_only = true};
            outcome together = run_scenario(&scene, settings);
            settings.row_by_row = true;
            outcome alone = run_scenario(&scene, settings);
            is_same &= largest_difference(&scene, &together, &alone) == 0;
            free_outcome(&together);
            free_outcome(&alone);
        }
        free_scenario(&scene);
    }
    check(is_same, "at tolerance %g, no value depends on the other targets with '%s'", tolerance,
          options);
}

/* Float32 serves few of these variances, so batches give it up at different targets. */
static void check_threads(void)
{
    scenario scene = make_scenario(7, UNIFORM, SMOOTH, OVER_BOX, 300, 20000);
    set_options(&scene, AIDW_DEFAULT_K, "variogram=matern32 sill=300 range=70 nugget=0");
    run_settings settings = {.output = AIDW_OUTPUT_VARIANCE, .values_only = true, .threads = 1};
    outcome on_one = run_scenario(&scene, settings);
    settings.threads = 3;
    outcome on_three = run_scenario(&scene, settings);
    scene.options.tolerance = 0;
    outcome exact = run_scenario(&scene, settings);
    const double in_float32 = share_that_differs(&on_one, &exact);
    check(in_float32 > 0 && in_float32 < 0.8 && share_that_differs(&on_one, &on_three) == 0,
          "with %.0f%% of them in float32, no variance depends on the threads", 100 * in_float32);
    free_outcome(&on_one);
    free_outcome(&on_three);
    free_outcome(&exact);
    free_scenario(&scene);
}

int main(int argc, char **argv)
{
    const uint64_t count = argc > 1 ? strtoull(argv[1], NULL, 10) : 90;
    const uint64_t first = argc > 2 ? strtoull(argv[2], NULL, 10) : 0;
    worst_case worst[AIDW_LENGTH(outputs)] = {{0}};
    double in_float32[AIDW_LENGTH(outputs)] = {0}, runs[AIDW_LENGTH(outputs)] = {0};
    int kernel_sets = 1;
    while (aidw_available_isa(kernel_sets))
        kernel_sets++;

    for (uint64_t number = 0; number < count + AIDW_LENGTH(hard_seeds); number++) {
        const uint64_t seed = number < count ? first + number : hard_seeds[number - count];
        char label[360];
        scenario scene = draw_scenario(seed, label, sizeof label);
        const aidw_isa *isa = aidw_available_isa((int)(seed / 7 % (uint64_t)kernel_sets));
        for (size_t i = 0; i < AIDW_LENGTH(outputs); i++) {
            /* A calibration is slow, and undoing a transform may stretch a margin without limit. */
            if (outputs[i].output == AIDW_OUTPUT_MARGIN &&
                (seed % 4 != 2 || scene.options.transform))
                continue;
            const run_settings settings = {.isa = isa,
                                           .backend = run_as_averaged,
                                           .output = outputs[i].output,
                                           .values_only = true};
            in_float32[i] += sweep_output(&scene, settings, label, &worst[i]);
            runs[i]++;
        }
        free_scenario(&scene);
    }

    for (size_t i = 0; i < AIDW_LENGTH(outputs); i++) {
        check(worst[i].share <= MARGIN, "kriged %s: worst error is %.2f of the tolerance (%s)",
              outputs[i].name, worst[i].share, worst[i].label);
        check(in_float32[i] >= LEAST_SHARE_IN_FLOAT32 * runs[i],
              "kriged %s: float32 gives %.0f%% of them", outputs[i].name,
              100 * in_float32[i] / runs[i]);
    }
    check_companions("variogram=matern32 sill=300 range=150 nugget=0.01", DEFAULT_TOLERANCE);
    check_companions("variogram=spherical sill=300 range=200 nugget=1 m=weight max_points=9", 0);
    check_threads();
    return exit_status();
}
