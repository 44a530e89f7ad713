/*
 * Each variant of the CUDA pipeline, on a device or through the host build.
 * Usage: cuda_kernels [SEEDS [VARIANTS]]
 */
#include <stdio.h>
#include <stdlib.h>

#include "agreement.h"
#include "check.h"
#include "cuda_backend.h"
#include "reference.h"

static aidw_cuda_settings variant;

static bool run_variant(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, aidw_report *report)
{
    return aidw_cuda_evaluate(context, index, isa, job, &variant, report);
}

/* Large enough for several launches, several tasks a block and proxies at every level. */
static void check_against_float8(const char *name, layout shape, aidw_summation summation,
                                 size_t samples, size_t targets)
{
    bool direct = summation == AIDW_SUM_DIRECT;
    scenario scene = make_scenario(3, shape, STEP, AMONG_SAMPLES, samples, targets);
    outcome device =
        run_scenario(&scene, (run_settings){.summation = summation, .backend = run_variant});
    scene.options.tolerance = 0;
    outcome exact = run_scenario(&scene, (run_settings){.values_only = true});
    double error = largest_difference(&scene, &device, &exact);
    check(error <= 1e-5, "%s: the %s sum of %zu %s samples is within %.1e of the float8 direct sum",
          name, direct ? "direct" : "tree", samples, layout_names[shape], error);
    free_outcome(&device);
    free_outcome(&exact);
    free_scenario(&scene);
}

/* At the centre of a ring nothing can be skipped, so every walk takes several launches. */
static void check_long_walks(const char *name, const char *options)
{
    scenario scene = make_scenario(3, RING, NOISE, OVER_BOX, 20000, 3);
    scene.targets[0] = scene.targets[1] = 1e-3;
    set_options(&scene, AIDW_DEFAULT_K, options);
    const run_settings settings = {.summation = AIDW_SUM_TREE, .backend = run_variant};
    outcome result = run_scenario(&scene, settings);
    const char *problem = disagreement(&scene, &settings, &result, scene.target_count);
    check(!problem, "%s: long walks with %s: %s", name, options,
          problem ? problem : "match brute force");
    free_outcome(&result);
    free_scenario(&scene);
}

int main(int argc, char **argv)
{
    uint64_t seeds = argc > 1 ? strtoull(argv[1], NULL, 10) : 17;
    long variants = argc > 2 ? strtol(argv[2], NULL, 10) : 4;
    for (int number = 0; number < variants; number++) {
        variant = (aidw_cuda_settings){
            .kernel = number % 2, .search = number / 2, .cache_size_kb = 1 << 20};
        char name[64];
        snprintf(name, sizeof name, "%s, %s kNN, %s", aidw_cuda_name(),
                 variant.search == AIDW_CUDA_GRID ? "grid" : "brute",
                 variant.kernel == AIDW_CUDA_TILED ? "tiled" : "naive");
        for (option_family family = PLAIN_OPTIONS; family <= SHARED_FEATURES; family++)
            check_agreement(name, (run_settings){.backend = run_variant}, family,
                            10000 * (uint64_t)number, seeds);
        check_against_float8(name, number % 2 ? TIGHT_CLUSTERS : STRAY, AIDW_SUM_DIRECT, 8192 + 77,
                             389);
        check_against_float8(name, number < 2 ? CLUSTERED : STRAY, AIDW_SUM_TREE, 70001, 389);
        /* Targets this close together share their warp's walk. The last warp is not full. */
        if (number % 2 == 0)
            check_against_float8(name, number ? CLUSTERED : UNIFORM, AIDW_SUM_TREE, 5000, 2501);
        check_long_walks(name, "radius=2000");
        check_long_walks(name, "power=30 tolerance=1e-10");
    }
    return exit_status();
}
