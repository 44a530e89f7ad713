#include "agreement.h"

#include <stdio.h>
#include <stdlib.h>

#include "check.h"
#include "reference.h"

#define CHECKED_TARGETS 48

static const char *const option_sets[] = {
    "",
    "tolerance=0",
    "power=30",
    "alphas=0.1,3,30,1,12 r_min=0.4 r_max=6 tolerance=0",
    "alphas=1,2,3,4,5 tolerance=1e-8",
    "smoothing=2.5",
    "max_points=1",
    "max_points=12",
    "max_points=6 tolerance=0 smoothing=1",
    "max_points=120 power=1",
    "max_points=300 power=0.5 radius=400",
    "radius=5 min_points=3",
    "radius=60 max_points=9 min_points=2",
    "anisotropy=3 angle=25",
    "anisotropy=2 angle=-71 max_points=7",
    "min_points=4",
    "tolerance=1e-3",
};

static const uint32_t sizes[] = {1, 2, 3, 31, 127, 128, 129, 700, 1500, 4000};

static scenario draw_scenario(uint64_t seed, char *label, size_t size)
{
    uint64_t state = seed * 7919;
    layout shape = (layout)pick(&state, LAYOUT_COUNT);
    spread where = (spread)pick(&state, SPREAD_COUNT);
    uint32_t samples = sizes[pick(&state, AIDW_LENGTH(sizes))];
    const char *options = option_sets[seed % AIDW_LENGTH(option_sets)];
    scenario scene = make_scenario(seed, shape, (field)pick(&state, FIELD_COUNT), where, samples,
                                   sizes[pick(&state, AIDW_LENGTH(sizes) - 1)]);
    set_options(&scene, pick(&state, 6) ? 1 + (int32_t)pick(&state, 15) : AIDW_MAX_K, options);
    scene.options.duplicates = AIDW_DUPLICATES_KEEP;
    for (uint32_t i = 1; pick(&state, 4) == 0 && i < samples; i += 3) {
        scene.samples[i].x = scene.samples[i - 1].x;
        scene.samples[i].y = scene.samples[i - 1].y;
    }

    /* After a rotation or a projection, rounding decides ties and the gaps in a tight cluster. */
    bool is_robust = shape == UNIFORM || shape == CLUSTERED;
    if (!is_robust)
        scene.options.anisotropy = 1;
    if (is_robust && scene.options.anisotropy == 1 && pick(&state, 2)) {
        wrap_on_earth(&scene, 179, pick(&state, 2) ? 88 : -30, 20);
        scene.options.area = 4e12;
        scene.options.radius *= 2000;
    }
    snprintf(label, size, "seed %llu, %u %s%s, %s, '%s'", (unsigned long long)seed, samples,
             layout_names[shape], scene.geodetic ? " on earth" : "", spread_names[where], options);
    return scene;
}

/* A skewed lattice over the samples, with a random third of it masked at times. */
static uint8_t *lay_pixels(const scenario *scene, uint64_t seed, run_settings *settings)
{
    aidw_box box = box_of(scene->samples, scene->sample_count);
    uint32_t width = 1 + pick(&seed, 70), height = 1 + pick(&seed, 40);
    double step = fmax(aidw_box_half_width(&box, 0), 1) / 29;
    settings->lattice = (aidw_lattice){.origin = {box.low[0], box.high[1]},
                                       .column_step = {step, step / 7},
                                       .row_step = {step / 5, -step},
                                       .width = width,
                                       .height = height};
    uint8_t *mask = pick(&seed, 2) ? malloc((size_t)width * height) : NULL;
    for (uint32_t i = 0; mask && i < width * height; i++)
        mask[i] = pick(&seed, 3) > 0;
    settings->mask = mask;
    return mask;
}

static bool agrees(uint64_t seed, run_settings settings)
{
    char label[200];
    scenario scene = draw_scenario(seed, label, sizeof label);
    const char *problem = NULL;
    if (settings.kind != AIDW_LEFT_OUT || scene.sample_count > 1) {
        uint8_t *mask = settings.kind == AIDW_PIXELS ? lay_pixels(&scene, seed, &settings) : NULL;
        outcome result = run_scenario(&scene, settings);
        problem = disagreement(&scene, &settings, &result, CHECKED_TARGETS);
        if (problem)
            printf("# %s: %s\n", label, problem);
        free_outcome(&result);
        free(mask);
    }
    free_scenario(&scene);
    return !problem;
}

void check_agreement(const char *backend_name, run_settings settings, uint64_t first_seed,
                     uint64_t seeds)
{
    static const char *const kinds[] = {"points", "pixels", "left-out samples"};
    for (int kind = AIDW_POINTS; kind <= AIDW_LEFT_OUT; kind++)
        for (int method = AIDW_METHOD_DIRECT; method <= AIDW_METHOD_TREE; method++) {
            settings.kind = (aidw_target_kind)kind;
            settings.method = (aidw_method)method;
            bool all_agree = true;
            for (uint64_t i = 0; i < seeds; i++)
                all_agree &= agrees(first_seed++, settings);
            check(all_agree, "%s: the %s sum at %s matches brute force", backend_name,
                  method == AIDW_METHOD_TREE ? "tree" : "direct", kinds[kind]);
        }
}
