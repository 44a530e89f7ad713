/*
 * What must hold of the CPU back end on any input.
 * Usage: properties [SEEDS [brief]]     brief leaves out the large cases, for an emulator
 */
#include <stdlib.h>
#include <string.h>

#include "agreement.h"
#include "check.h"
#include "reference.h"
#include "space/shapes/orientation.h"

typedef void change_function(scenario *, run_settings *);

static void reverse_samples(scenario *scene, run_settings *settings)
{
    for (uint32_t i = 0, j = scene->sample_count - 1; i < j; i++, j--) {
        aidw_sample held = scene->samples[i];
        scene->samples[i] = scene->samples[j];
        scene->samples[j] = held;
    }
}

static void use_one_thread(scenario *scene, run_settings *settings)
{
    settings->threads = 1;
}

static void use_seven_threads(scenario *scene, run_settings *settings)
{
    settings->threads = 7;
}

static void map_coordinates(scenario *scene, double factor, double shift)
{
    for (uint32_t i = 0; i < scene->sample_count; i++) {
        scene->samples[i].x = scene->samples[i].x * factor + shift;
        scene->samples[i].y = scene->samples[i].y * factor - shift;
    }
    for (uint32_t i = 0; i < 2 * scene->target_count; i++)
        scene->targets[i] = scene->targets[i] * factor + (i % 2 ? -shift : shift);
}

static void translate(scenario *scene, run_settings *settings)
{
    map_coordinates(scene, 1, 5e6);
}

static void enlarge(scenario *scene, run_settings *settings)
{
    map_coordinates(scene, 3e90, 0);
}

static void shrink(scenario *scene, run_settings *settings)
{
    map_coordinates(scene, 7e-90, 0);
}

/* `allowed` is a share of the range of values; 0 asks for the same bits. */
static void check_invariance(const char *under, change_function *change, double allowed)
{
    static const struct {
        const char *options;
        aidw_summation summation;
        uint32_t samples, targets;
    } cases[] = {{"", AIDW_SUM_DIRECT, 900, 3000},
                 {"", AIDW_SUM_TREE, 40000, 3000},
                 {"max_points=12", AIDW_SUM_AUTO, 40000, 3000},
                 {"trend=quadratic", AIDW_SUM_AUTO, 40000, 3000},
                 {"tolerance=0", AIDW_SUM_AUTO, 500, 3000},
                 {"", AIDW_SUM_TREE, 100, 80000}};
    bool holds = true;
    for (size_t i = 0; i < AIDW_LENGTH(cases); i++) {
        layout shape = i % 2 ? CLUSTERED : allowed > 0 ? UNIFORM : LATTICE;
        scenario scene =
            make_scenario(i, shape, NOISE, AMONG_SAMPLES, cases[i].samples, cases[i].targets);
        set_options(&scene, AIDW_DEFAULT_K, cases[i].options);
        run_settings settings = {.summation = cases[i].summation, .values_only = true};
        outcome before = run_scenario(&scene, settings);
        change(&scene, &settings);
        outcome after = run_scenario(&scene, settings);
        holds &= largest_difference(&scene, &before, &after) <= allowed;
        if (allowed == 0)
            holds &= memcmp(before.model.rows, after.model.rows,
                            aidw_rows_bytes(&scene.options, before.model.count)) == 0;
        free_outcome(&before);
        free_outcome(&after);
        free_scenario(&scene);
    }
    check(holds, "results are the same under %s", under);
}

/* One value of 1e15 among values below 1, too far away to weigh on them. */
static void check_huge_value(aidw_summation summation)
{
    scenario scene = make_scenario(5, STRAY, NOISE, OVER_BOX, 3000, 500);
    set_options(&scene, AIDW_DEFAULT_K, "power=6");
    run_settings settings = {.summation = summation, .values_only = true};
    outcome without = run_scenario(&scene, settings);
    scene.samples[0].value = 1e15;
    outcome with = run_scenario(&scene, settings);
    scene.samples[0].value = 0.5;
    check(largest_difference(&scene, &without, &with) < 1e-4,
          "one huge value leaves the others their digits in the %s sum",
          summation == AIDW_SUM_TREE ? "tree" : "direct");
    free_outcome(&without);
    free_outcome(&with);
    free_scenario(&scene);
}

static double brute_force_spacing(const scenario *scene, const double target[2], int k)
{
    double best[AIDW_MAX_K + 1] = {0}, sum = 0;
    int found = 0;
    for (uint32_t i = 0; i < scene->sample_count; i++) {
        double dx = scene->samples[i].x - target[0], dy = scene->samples[i].y - target[1];
        int place = found;
        for (; place > 0 && best[place - 1] > dx * dx + dy * dy; place--)
            best[place] = best[place - 1];
        best[place] = dx * dx + dy * dy;
        found += found < k;
    }
    for (int i = 0; i < k; i++)
        sum += sqrt(best[i]);
    return sum / k;
}

/* The search guesses how far to look, and is seldom wrong. So this looks at every target. */
static void check_every_search(const aidw_isa *isa, uint32_t samples, uint32_t count,
                               const char *options)
{
    static const int ks[] = {5, 1, 13, 40};
    uint32_t wrong = 0;
    for (int shape = 0; shape < LAYOUT_COUNT; shape++) {
        const int k = ks[shape % AIDW_LENGTH(ks)];
        scenario scene = make_scenario((uint64_t)shape, (layout)shape, NOISE,
                                       samples < count ? OVER_BOX : AMONG_SAMPLES, samples, count);
        set_options(&scene, k, options);
        outcome result = run_scenario(&scene, (run_settings){.isa = isa});
        for (size_t i = 0; i < count; i++) {
            double expected = brute_force_spacing(&scene, scene.targets + 2 * i, k);
            wrong += !(fabs(result.results.r_obs[i] - expected) <= 1e-14 * expected);
        }
        free_outcome(&result);
        free_scenario(&scene);
    }
    check(wrong == 0, "%s, %s: the nearest of %u samples differ from brute force at %u targets",
          isa->name, options, samples, wrong);
}

/* The same for limited sums, which select their last neighbour from such a guess. */
static void check_every_neighborhood(const aidw_isa *isa, uint32_t count)
{
    static const char *const options[] = {"trend=quadratic",    "max_points=13 radius=60",
                                          "radius=50 taper=on", "max_points=100 taper=on",
                                          "max_points=6",       "max_points=30"};
    const char *problem = NULL;
    for (size_t i = 0; i < AIDW_LENGTH(options) && !problem; i++) {
        scenario scene =
            make_scenario(i, i < 4 ? UNIFORM : LATTICE, NOISE, AMONG_SAMPLES, count, count);
        set_options(&scene, AIDW_DEFAULT_K, options[i]);
        const run_settings settings = {.isa = isa, .kind = i % 2 ? AIDW_LEFT_OUT : AIDW_POINTS};
        outcome result = run_scenario(&scene, settings);
        problem = disagreement(&scene, &settings, &result, count / 3);
        free_outcome(&result);
        free_scenario(&scene);
    }
    check(!problem, "%s: dense limited sums: %s", isa->name,
          problem ? problem : "match brute force");
}

/* Points a few roundings from a long line, where whole numbers of 128 bits give the truth. */
static void check_orientation(void)
{
    uint64_t state = 1;
    uint32_t wrong = 0, on_line = 0;
    for (int trial = 0; trial < 100000; trial++) {
        const double step[2] = {pick(&state, 1 << 20), pick(&state, 1 << 20)}, start = 0x1p51;
        double points[3][2];
        for (int i = 0; i < 3; i++) {
            const double steps = pick(&state, 1 << 30);
            for (int axis = 0; axis < 2; axis++)
                points[i][axis] = start + steps * step[axis] + (pick(&state, 8) == 0);
        }
        const __int128 area =
            (__int128)(points[1][0] - points[0][0]) * (__int128)(points[2][1] - points[0][1]) -
            (__int128)(points[1][1] - points[0][1]) * (__int128)(points[2][0] - points[0][0]);
        wrong += aidw_orientation(points[0], points[1], points[2]) != (area > 0) - (area < 0);
        on_line += area == 0;
    }
    check(wrong == 0 && on_line > 1000, "the side of a line is exact");
}

/* What a thread has learnt from its last batch must not change the sums of its next. */
static void check_pixels_on_any_threads(void)
{
    scenario scene = make_scenario(5, UNIFORM, NOISE, OVER_BOX, 300, 1);
    static uint8_t mask[637 * 633];
    for (size_t i = 0; i < sizeof mask; i++)
        mask[i] = i % 1009 > 0;
    run_settings settings = {.kind = AIDW_PIXELS,
                             .mask = mask,
                             .values_only = true,
                             .threads = 1,
                             .lattice = {{0, 1000}, {1.5, 0}, {0, -1.5}, 0, 0, 637, 633}};
    outcome alone = run_scenario(&scene, settings);
    settings.threads = 7;
    outcome shared = run_scenario(&scene, settings);
    check(alone.error.status == AIDW_OK && largest_difference(&scene, &alone, &shared) == 0,
          "dense pixels are the same on one thread and on seven, to the bit");
    free_outcome(&alone);
    free_outcome(&shared);
    free_scenario(&scene);
}

static void check_working_memory(layout shape)
{
    const uint32_t count = 200000;
    scenario scene = make_scenario(1, shape, SMOOTH, AMONG_SAMPLES, count, count);
    outcome result = run_scenario(&scene, (run_settings){.values_only = true});
    size_t with_arguments =
        result.memory_peak + aidw_rows_bytes(&scene.options, count) + 3 * sizeof(double) * count;
    check(result.error.status == AIDW_OK && with_arguments <= (size_t)count * (128 + 64),
          "%s samples take at most 128 bytes each and 64 a target (%zu in all)",
          layout_names[shape], with_arguments / count);
    free_outcome(&result);
    free_scenario(&scene);
}

int main(int argc, char **argv)
{
    uint64_t seeds = argc > 1 ? strtoull(argv[1], NULL, 10) : 68;
    for (int rank = 0; aidw_available_isa(rank); rank++) {
        const aidw_isa *isa = aidw_available_isa(rank);
        for (option_family family = PLAIN_OPTIONS;
             family <= (rank == 0 ? CPU_FEATURES : SHARED_FEATURES); family++)
            check_agreement(isa->name, (run_settings){.isa = isa}, family, 10000 * (uint64_t)rank,
                            seeds);
        const uint32_t count = argc > 2 ? 1500 : 5000;
        check_every_search(isa, count, count, "duplicates=keep");
        check_every_search(isa, count, count, "duplicates=keep max_points=9");
        check_every_search(isa, 100, 4 * count, "duplicates=keep");
        check_every_neighborhood(isa, argc > 2 ? 500 : 1500);
    }
    check_orientation();
    check_huge_value(AIDW_SUM_DIRECT);
    check_huge_value(AIDW_SUM_TREE);
    if (argc > 2)
        return exit_status();
    check_invariance("another order of the samples, to the bit", reverse_samples, 0);
    check_invariance("one thread, to the bit", use_one_thread, 0);
    check_invariance("seven threads, to the bit", use_seven_threads, 0);
    check_invariance("translation", translate, 2e-5);
    check_invariance("a scale of 3e90", enlarge, 2e-5);
    check_invariance("a scale of 7e-90", shrink, 2e-5);
    check_pixels_on_any_threads();
    check_working_memory(UNIFORM);
    check_working_memory(CLUSTERED);
    return exit_status();
}
