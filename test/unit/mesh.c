/*
 * The mesh: single weights against pow, and whole results against brute force.
 * Usage: mesh [SEEDS [brief]]     brief checks the weights only, for an emulator
 */
#include <stdio.h>
#include <stdlib.h>

#include "check.h"
#include "cpu/mesh/mesh.h"
#include "cpu/search/nearest.h"
#include "cpu/tree/tree_sum.h"
#include "reference.h"

#define POINTS 6000

static const char *const option_sets[] = {"power=1",
                                          "power=2",
                                          "power=3.5",
                                          "power=4.2",
                                          "power=5",
                                          "",
                                          "alphas=1,2,3,4,5 r_max=3",
                                          "alphas=3.5,3,2,1.5,1 r_max=3",
                                          "smoothing=9",
                                          "smoothing=40 power=5",
                                          "smoothing=300"};

/* Returns false if the mesh declined. */
static bool sum_by_mesh(aidw_context *context, const aidw_job *job, aidw_workspace *work)
{
    const uint32_t root = 0;
    aidw_batches batches;
    aidw_batches_plan(context, work->index, job, AIDW_MAX_BATCH, &batches);
    work->lists = aidw_scratch(context, 1, sizeof(aidw_source_lists));
    work->mesh = aidw_mesh_allocate(context, work->index, AIDW_MAX_BATCH);
    aidw_batch_init(&work->batch, &batches, aidw_scratch(context, aidw_batch_bytes(&batches), 1));
    aidw_batch_load(&batches, 0, &work->batch);
    aidw_for_each_run(work, AIDW_LARGEST_RUN, aidw_nearest_kernels_for(work->isa)->find_nearest);
    aidw_nearest_kernels_for(work->isa)->choose_powers(work);
    aidw_bound_totals(work);
    return aidw_mesh_start(work, &work->batch.nodes[work->batch.root]) &&
           aidw_mesh_apply(work, &root, 1);
}

/*
 * As a share of the stated error. One sample has the value 1 and the others 0, so each target's
 * weighted sum is its weight for that sample.
 */
static double worst_weight(uint64_t seed, const char *options, const aidw_isa *isa, bool rough)
{
    scenario scene = make_scenario(seed, UNIFORM, NOISE, AMONG_SAMPLES, POINTS, POINTS);
    set_options(&scene, 5, options);
    for (uint32_t i = 0; i < POINTS; i++)
        scene.samples[i].value = i == 0;
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    aidw_model model = aidw_empty_model(&scene.options);
    model.count = POINTS;
    model.rows = (double *)scene.samples;
    model.options.tolerance = rough ? 4e-3 : 2e-5;
    aidw_index index;
    aidw_index_build(&context, &model, &index);
    aidw_proxies_build(&context, &index, isa, true);
    for (uint32_t node = 0; node < index.tree.node_count; node++)
        index.proxies->of_node[node].levels = 0; /* proxies have an error of their own */

    const aidw_job job = {.kind = AIDW_POINTS, .count = POINTS, .xy = scene.targets};
    const aidw_rules rules = aidw_make_rules(&index, &job);
    const aidw_worker worker = {&context, 0};
    aidw_workspace work = {
        .index = &index, .job = &job, .rules = &rules, .isa = isa, .worker = &worker};
    double worst = sum_by_mesh(&context, &job, &work) ? 0 : INFINITY;
    const aidw_batch *batch = &work.batch;
    for (uint32_t i = 0; i < POINTS; i++) {
        double dx = batch->position[0][i] - scene.samples[0].x;
        double dy = batch->position[1][i] - scene.samples[0].y;
        double scaled2 =
            (dx * dx + dy * dy + index.weighting.smoothing2) * batch->scale[i] * batch->scale[i];
        double exact = pow(scaled2, -0.5 * batch->alpha[i]) * index.values.scale;
        double share =
            fabs(batch->weighted[i] / exact - 1) / aidw_gaussians_error(rough, batch->alpha[i]);
        worst = share <= worst ? worst : isnan(share) ? INFINITY : share;
    }
    aidw_index_free(&index);
    aidw_arena_free(&context.scratch);
    free_scenario(&scene);
    return worst;
}

static void check_weights(const aidw_isa *isa, uint64_t seeds, bool rough)
{
    double worst = 0;
    for (uint64_t seed = 0; seed < seeds; seed++)
        worst = fmax(worst,
                     worst_weight(seed, option_sets[seed % AIDW_LENGTH(option_sets)], isa, rough));
    check(worst <= 1, "%s: a %s mesh's weights have at most %.2f of the stated error", isa->name,
          rough ? "rough" : "fine", worst);
}

/* Takes the scene over. The mesh must serve a good part of it, or the check would say nothing. */
static void check_results(const char *name, scenario scene, run_settings settings, uint32_t checked)
{
    settings.summation = AIDW_SUM_TREE;
    outcome result = run_scenario(&scene, settings);
    const char *problem = result.report.by_mesh < result.count / 3
                              ? "little went through a mesh"
                              : disagreement(&scene, &settings, &result, checked);
    settings.threads = 5;
    outcome again = run_scenario(&scene, settings);
    if (!problem && largest_difference(&scene, &result, &again) > 0)
        problem = "it depends on the number of threads";
    check(!problem, "a mesh with %s: %s", name, problem ? problem : "matches brute force");
    free_outcome(&result);
    free_outcome(&again);
    free_scenario(&scene);
}

static scenario scene_of(layout shape, field kind, const char *options)
{
    scenario scene = make_scenario(3, shape, kind, AMONG_SAMPLES, 2 * POINTS, 2 * POINTS);
    set_options(&scene, AIDW_DEFAULT_K, options);
    return scene;
}

/* The targets that check_results looks at lie on a sample, or ever closer to two of them. */
static scenario targets_by_samples(uint32_t checked)
{
    scenario scene = scene_of(UNIFORM, NOISE, "power=5");
    for (size_t i = 0; i < checked; i++) {
        aidw_sample *pair = &scene.samples[2 * i];
        double gap = i % 8 ? exp2(-0.5 * (double)i) : 0,
               *target = scene.targets + 2 * i * (scene.target_count / checked);
        pair[1].x = pair[0].x + 2.1 * gap + (gap == 0);
        target[0] = pair[0].x + gap;
        target[1] = pair[1].y = pair[0].y;
    }
    return scene;
}

/* Float32 would lose digits by adding so many equal charges at one node. */
static scenario crowd_at_one_place(void)
{
    scenario scene = scene_of(UNIFORM, NOISE, "duplicates=keep power=1.5");
    for (uint32_t i = 0; i < scene.sample_count / 3; i++)
        scene.samples[i] = (aidw_sample){211.3, 187.7, 9.3};
    return scene;
}

/* A left-out sample's own share of the blurred sums would swamp those of its distant neighbours. */
static scenario lonely_samples(void)
{
    scenario scene = scene_of(UNIFORM, NOISE, "power=5");
    for (uint32_t i = 0; i < scene.sample_count; i++) {
        aidw_sample *sample = &scene.samples[i];
        if (hypot(sample->x - 250, sample->y - 250) < 120)
            sample->x += 500;
    }
    scene.samples[0] = (aidw_sample){250, 250, 1};
    return scene;
}

/* Every result, against the float8 direct sum. */
static void check_digits(const char *name, scenario scene, aidw_target_kind kind)
{
    outcome meshed = run_scenario(&scene, (run_settings){.kind = kind, .summation = AIDW_SUM_TREE});
    const double tolerance = scene.options.tolerance;
    scene.options.tolerance = 0;
    outcome exact = run_scenario(&scene, (run_settings){.kind = kind});
    check(largest_difference(&scene, &meshed, &exact) <= tolerance, "%s costs no digits", name);
    free_outcome(&meshed);
    free_outcome(&exact);
    free_scenario(&scene);
}

/* Wide enough for the map's reach to matter, with a step that shows any error in far weights. */
static void check_on_earth(void)
{
    static const struct {
        const char *options;
        double longitude, latitude, degrees;
    } patches[] = {{"", 10, 45, 1},
                   {"power=1", 180, 0, 2.5},
                   {"alphas=1,1.5,2,2.5,3 r_max=3", 45, 35, 1},
                   {"power=2", -70, 85, 1},
                   {"", 3, -60, 0.002}};
    for (size_t i = 0; i < AIDW_LENGTH(patches); i++) {
        char name[80];
        snprintf(name, sizeof name, "geography at latitude %g", patches[i].latitude);
        for (int every_target = 0; every_target < 2; every_target++) {
            scenario scene = scene_of(UNIFORM, STEP, patches[i].options);
            wrap_on_earth(&scene, patches[i].longitude, patches[i].latitude, patches[i].degrees);
            /* The reference works out no area on the earth. */
            scene.options.area =
                pow(111e3 * patches[i].degrees, 2) * cos(patches[i].latitude * AIDW_PI / 180);
            if (every_target)
                check_digits(name, scene, AIDW_POINTS);
            else
                check_results(name, scene, (run_settings){.kind = AIDW_POINTS}, 60);
        }
    }
}

int main(int argc, char **argv)
{
    const uint64_t seeds = argc > 1 ? strtoull(argv[1], NULL, 10) : AIDW_LENGTH(option_sets);
    for (int rank = 0; aidw_available_isa(rank); rank++)
        for (int rough = 0; rough < 2; rough++)
            check_weights(aidw_available_isa(rank), seeds, rough);
    if (argc > 2)
        return exit_status();

    static uint8_t mask[130 * 90];
    for (size_t i = 0; i < sizeof mask; i++)
        mask[i] = i % 7 > 0;
    const run_settings points = {.kind = AIDW_POINTS},
                       pixels = {.kind = AIDW_PIXELS,
                                 .mask = mask,
                                 .lattice = {{-50, 990}, {8, 1}, {0.5, -11}, 0, 0, 130, 90}};
    check_results("clusters and a step", scene_of(CLUSTERED, STEP, ""), points, 60);
    check_results("a stray point", scene_of(STRAY, SPIKES, ""), points, 60);
    check_results("a lattice", scene_of(LATTICE, NOISE, "alphas=1,2,3,4,5"), points, 60);
    check_results("anisotropy", scene_of(UNIFORM, NOISE, "anisotropy=2 angle=20 smoothing=3"),
                  points, 60);
    check_results("skewed, masked pixels", scene_of(UNIFORM, NOISE, ""), pixels, 60);
    check_results("left-out samples", scene_of(UNIFORM, NOISE, ""),
                  (run_settings){.kind = AIDW_LEFT_OUT}, 60);
    for (int kind = 0; kind < 2; kind++) {
        scenario weighted = scene_of(UNIFORM, NOISE, "m=weight");
        add_z_and_m(&weighted, 1, 6);
        check_results(kind ? "weights, left out" : "weights", weighted,
                      (run_settings){.kind = kind ? AIDW_LEFT_OUT : AIDW_POINTS}, 60);
    }
    check_digits("a rough mesh", scene_of(UNIFORM, STEP, "tolerance=1e-3"), AIDW_POINTS);
    check_digits("a rough mesh, left out", scene_of(CLUSTERED, SPIKES, "tolerance=1e-3"),
                 AIDW_LEFT_OUT);
    check_on_earth();
    check_results("targets on and by samples", targets_by_samples(80), points, 80);
    check_digits("a crowd at one place", crowd_at_one_place(), AIDW_POINTS);
    check_digits("a left-out sample in a void", lonely_samples(), AIDW_LEFT_OUT);
    return exit_status();
}
