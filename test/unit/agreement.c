#include "agreement.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "reference.h"

#define CHECKED_TARGETS 48

#define OPTION_SETS 17

static const char *const plain_options[OPTION_SETS] = {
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

static const char *const shared_features[OPTION_SETS] = {
    "taper=on max_points=3",
    "taper=on radius=70 smoothing=2",
    "taper=on max_points=300 power=1 m=weight",
    "trend=linear",
    "trend=quadratic",
    "trend=quadratic stiffness=1e-6 power=6 tolerance=0",
    "trend=quadratic max_points=256 stiffness=1e-4 power=0.5",
    "trend=quadratic max_points=1 smoothing=1",
    "trend=linear taper=off max_points=6 radius=90 min_points=2",
    "trend=quadratic anisotropy=3 angle=25 m=weight z=covariate z_slope=0.01",
    "trend=quadratic power=30 max_points=12 min_value=0.3 max_value=101",
    "m=weight",
    "m=weight tolerance=1e-8 smoothing=2 z=covariate z_slope=-0.02",
    "z=covariate z_slope=0.004 min_value=0.2",
    "z=distance z_scale=2",
    "z=distance max_points=9 anisotropy=2 angle=10 m=weight",
    "z=distance z_scale=0.1 trend=quadratic max_points=20",
};

/* Those with no sectors get barriers or, where samples are left out, a gap or both. */
static const char *const cpu_features[OPTION_SETS] = {
    "sectors=4 max_points=2",
    "sectors=8 max_points=1 angle=45 radius=300",
    "sectors=4 max_points=3 anisotropy=2 angle=30 min_points=5",
    "sectors=8 max_points=40 z=distance m=weight",
    "max_points=32 taper=on",
    "max_points=5",
    "max_points=300 power=1",
    "radius=200 taper=on min_points=2",
    "trend=quadratic",
    "trend=linear max_points=8 anisotropy=2 angle=70 m=weight",
    "max_points=7 z=covariate z_slope=0.01",
    "max_points=7 z=distance",
    "",
    "tolerance=0",
    "m=weight smoothing=2",
    "anisotropy=3 angle=40",
    "power=1 tolerance=1e-7",
};

static const char *const *const families[] = {plain_options, shared_features, cpu_features};

static const uint32_t sizes[] = {1, 2, 3, 31, 127, 128, 129, 700, 1500, 4000};

static scenario draw_scenario(option_family family, uint64_t seed, char *label, size_t size)
{
    uint64_t state = seed * 7919;
    layout shape = (layout)pick(&state, LAYOUT_COUNT);
    shape = family == CPU_FEATURES && seed % 2 ? LATTICE : shape;
    target_layout where = (target_layout)pick(&state, TARGET_LAYOUT_COUNT);
    uint32_t samples = sizes[pick(&state, AIDW_LENGTH(sizes))];
    const char *options = families[family][seed % OPTION_SETS];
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
    add_z_and_m(&scene, seed, seed % 3 ? 8 : 60);
    const bool is_limited = scene.options.max_points > 0 || scene.options.radius > 0;
    if (family == CPU_FEATURES && is_limited && pick(&state, scene.options.sectors > 1 ? 2 : 8))
        add_barriers(&scene, seed, shape == LATTICE);
    /* The middle of a larger model is that of some of its samples. */
    const bool has_known_middle = scene.options.anisotropy == 1 || samples <= 1024;
    if (is_robust && has_known_middle && !scene.barriers && scene.options.z != AIDW_Z_DISTANCE &&
        pick(&state, 2)) {
        wrap_on_earth(&scene, 179, pick(&state, 2) ? 88 : -30, 20);
        scene.options.area = 4e12;
        scene.options.radius *= 2000;
    }
    snprintf(label, size, "seed %llu, %u %s%s, %s, '%s'", (unsigned long long)seed, samples,
             layout_names[shape], scene.geodetic ? " on earth" : "", target_layout_names[where],
             options);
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

static bool agrees(option_family family, uint64_t seed, run_settings settings)
{
    char label[200];
    scenario scene = draw_scenario(family, seed, label, sizeof label);
    const double gap = (scene.geodetic ? 2000 : 1) * (double)(seed % 5 * (seed % 2 ? 1 : 30));
    if (family == CPU_FEATURES && settings.kind == AIDW_LEFT_OUT && (!scene.barriers || seed % 3))
        settings.gap = &gap;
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

void check_agreement(const char *backend_name, run_settings settings, option_family family,
                     uint64_t first_seed, uint64_t seeds)
{
    static const char *const kinds[] = {"points", "pixels", "left-out samples"};
    static const char *const with[] = {"", ", with trends, Z and M",
                                       ", with barriers, sectors and gaps"};
    for (int kind = AIDW_POINTS; kind <= AIDW_LEFT_OUT; kind++)
        for (int summation = AIDW_SUM_DIRECT; summation <= AIDW_SUM_TREE; summation++) {
            settings.kind = (aidw_target_kind)kind;
            settings.summation = (aidw_summation)summation;
            bool all_agree = true;
            for (uint64_t i = 0; i < seeds; i++)
                all_agree &= agrees(family, first_seed++, settings);
            check(all_agree, "%s: the %s sum at %s matches brute force%s", backend_name,
                  summation == AIDW_SUM_TREE ? "tree" : "direct", kinds[kind], with[family]);
        }
}
