/*
 * The tree sum against the float8 direct sum: the largest error over seeded scenarios, as a share
 * of each tolerance. Usage: sweep SCENARIOS [FIRST_SEED [cuda | dense]]
 * A dense scenario has few samples and many targets, as a raster from gauges does.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "cuda_backend.h"
#include "scenario.h"

#define CHECKED_TARGETS 2500
#define CHECKED_PAIRS 10000000 /* more targets, where there are few samples */
#define ROWS 300               /* that are also taken one at a time */
/* The sweep fails at this share of the tolerance, so that unseen cases have room. */
#define MARGIN 0.6

static const double tolerances[] = {1e-2, 1e-3, 1e-4, 1e-5, 3e-6, 1e-6, 1e-7, 1e-8, 1e-9};

static const char *const option_sets[] = {
    "",
    "",
    "",
    "power=2",
    "power=1",
    "power=0.2",
    "power=6",
    "power=30",
    "alphas=1,2,3,4,5",
    "alphas=0.5,1,2,4,8 r_min=0.5 r_max=4",
    "alphas=0.1,3,30,1,12 r_max=6",
    "alphas=2,2.1,2.2,2.3,2.4",
    "power=5",
    "r_max=40",
    "smoothing=3",
    "smoothing=200 alphas=1,2,3,4,5",
    "m=weight",
    "m=weight alphas=1,2,3,4,5 z=covariate z_slope=0.003",
    "m=weight power=1",
    "m=weight power=6 smoothing=1",
    "anisotropy=4 angle=30",
    "anisotropy=50 angle=100 smoothing=0.1",
};

/* Some targets lie on a sample, or ever closer to one. */
static void move_targets_to_samples(scenario *scene)
{
    for (size_t i = 0; i < 80; i++) {
        const aidw_sample *sample = &scene->samples[i % scene->sample_count];
        scene->targets[2 * i] = sample->x + (i % 8 ? exp2(-0.5 * (double)i) : 0);
        scene->targets[2 * i + 1] = sample->y;
    }
}

static scenario draw_scenario(uint64_t seed, bool dense, char *label, size_t size)
{
    uint64_t state = ~seed;
    layout shape = (layout)(seed % LAYOUT_COUNT);
    target_layout where = (target_layout)(seed / LAYOUT_COUNT % TARGET_LAYOUT_COUNT);
    field kind = (field)pick(&state, FIELD_COUNT);
    const double sample_draw = random_unit(&state), target_draw = random_unit(&state);
    uint32_t samples = (uint32_t)(dense ? 8 * pow(200, sample_draw) : 500 * pow(120, sample_draw));
    uint32_t targets = (uint32_t)(dense ? 2e4 * pow(6, target_draw) : 300 * pow(150, target_draw));
    const char *options = option_sets[pick(&state, AIDW_LENGTH(option_sets))];
    scenario scene = make_scenario(seed, shape, kind, where, samples, targets);
    set_options(&scene, 1 + (int32_t)pick(&state, 8), options);
    add_z_and_m(&scene, seed, 1 + pick(&state, 38));
    if (dense && where != DENSE_PATCH)
        move_targets_to_samples(&scene);

    static const double places[][3] = {
        {10, 45, 5}, {20, 60, 1}, {180, -20, 60}, {0, 90, 30}, {45, 35, 170}};
    uint32_t place = pick(&state, 4 * AIDW_LENGTH(places));
    if (place < AIDW_LENGTH(places))
        wrap_on_earth(&scene, places[place][0], places[place][1], places[place][2]);
    snprintf(label, size, "seed %llu: %u %s %s%s, %u %s, '%s'", (unsigned long long)seed, samples,
             layout_names[shape], field_names[kind], scene.geodetic ? " on earth" : "", targets,
             target_layout_names[where], options);
    return scene;
}

static bool run_on_cuda(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, aidw_report *report)
{
    return aidw_cuda_evaluate(context, index, isa, job, &(aidw_cuda_settings){0}, report);
}

static double tree_error(const scenario *scene, run_settings settings, const outcome *exact)
{
    outcome tree = run_scenario(scene, settings);
    double error = largest_difference(scene, &tree, exact);
    free_outcome(&tree);
    return error;
}

int main(int argc, char **argv)
{
    uint64_t count = argc > 1 ? strtoull(argv[1], NULL, 10) : 36;
    uint64_t first = argc > 2 ? strtoull(argv[2], NULL, 10) : 0;
    const char *mode = argc > 3 ? argv[3] : "";
    const bool on_cuda = strcmp(mode, "cuda") == 0, dense = strcmp(mode, "dense") == 0;
    double worst[AIDW_LENGTH(tolerances)] = {0};
    char worst_label[AIDW_LENGTH(tolerances)][200] = {""}, label[200];
    int kernel_sets = 1;
    while (aidw_available_isa(kernel_sets))
        kernel_sets++;

    for (uint64_t seed = first; seed < first + count; seed++) {
        scenario scene = draw_scenario(seed, dense, label, sizeof label), checked = scene;
        checked.target_count = AIDW_MIN(
            scene.target_count, AIDW_MAX(CHECKED_TARGETS, CHECKED_PAIRS / scene.sample_count));
        checked.options.tolerance = 0;
        outcome exact = run_scenario(&checked, (run_settings){.values_only = true});
        for (size_t i = 0; i < AIDW_LENGTH(tolerances); i++) {
            scene.options.tolerance = tolerances[i];
            int rank = (seed + i) % 5 ? 0 : (int)(seed % (uint64_t)kernel_sets);
            run_settings settings = {
                .summation = AIDW_SUM_TREE, .isa = aidw_available_isa(rank), .values_only = true};
            scenario rows = scene;
            rows.target_count = ROWS;
            /* A device takes each target by itself, so a few are as good as many. */
            double share = on_cuda ? 0 : tree_error(&scene, settings, &exact);
            settings.row_by_row = !on_cuda;
            settings.backend = on_cuda ? run_on_cuda : NULL;
            share = fmax(share, tree_error(&rows, settings, &exact)) / tolerances[i];
            if (share > MARGIN)
                printf("# %.2f of %g at %s\n", share, tolerances[i], label);
            if (share > worst[i]) {
                worst[i] = share;
                snprintf(worst_label[i], sizeof worst_label[i], "%s", label);
            }
        }
        free_outcome(&exact);
        free_scenario(&scene);
    }

    for (size_t i = 0; i < AIDW_LENGTH(tolerances); i++)
        check(worst[i] <= MARGIN, "tree sum at tolerance %g: worst error is %.2f of it (%s)",
              tolerances[i], worst[i], worst_label[i]);
    return exit_status();
}
