/* Writes valid inputs for each fuzzer to start from. Usage: seeds DIRECTORY */
#include <stdio.h>
#include <sys/stat.h>

#include "../unit/scenario.h"
#include "core/memory.h"
#include "formats/geometry.h"
#include "fuzz.h"

static const char *const option_sets[] = {
    "",
    "alphas=1,2,3,4,5 r_min=0.5 r_max=2.5 tolerance=0",
    "power=2 max_points=3 min_points=2",
    "radius=300 area=1e6 duplicates=keep",
    "smoothing=1 anisotropy=2 angle=30 tolerance=1e-8",
    "invdist:power=2:k=5,trend=quadratic; stiffness=0.1 # \xc2\xa0",
    "taper=on radius=200 min_value=0.1 max_value=0.9",
    "z=covariate z_slope=0.5 m=weight",
    "z=distance z_scale=3 trend=linear",
    "sectors=8 max_points=2",
    "variogram=exponential,matern32 sill=1,2 range=300,50 nugget=0.1 max_points=9 m=weight",
    "variogram=gaussian sill=1 range=900 nugget=0 neighbors=nearest radius=400 noise_floor=0.01",
    "variogram=spherical sill=1 range=200 nugget=0.5 z=distance anisotropy=2 duplicates=keep",
    "variogram=matern52 sill=1 range=200 nugget=0.5 transform=sqrt",
    "variogram=exponential sill=1 range=200 nugget=0.1 transform=log z=covariate z_slope=0.1",
    "variogram=exponential sill=1 range=200 nugget=0.1 transform=log",
    "max_points=5 min_value=0.2",
    "variogram=exponential sill=1 range=200 nugget=0.1 slopes=2,-3 usual_min=-3 usual_max=3",
    "variogram=matern32 sill=1 range=200 nugget=0.1 z=covariate m=weight",
    "variogram=exponential sill=1 range=200 nugget=0.1 z=distance"};

/* From this set on, a model has covariates whose slopes are not given, and so have errors. */
#define FIRST_WITH_SLOPE_ERRORS 18

/* By the number of the option set. */
static const aidw_output outputs[] = {
    [2] = AIDW_OUTPUT_MARGIN,    [6] = AIDW_OUTPUT_MARGIN,       [10] = AIDW_OUTPUT_MARGIN,
    [12] = AIDW_OUTPUT_VARIANCE, [13] = AIDW_OUTPUT_REALISATION, [14] = AIDW_OUTPUT_QUANTILE,
    [15] = AIDW_OUTPUT_MARGIN,   [16] = AIDW_OUTPUT_PROBABILITY, [18] = AIDW_OUTPUT_REALISATION,
    [19] = AIDW_OUTPUT_MARGIN};

#define FEW_WAVES 8 /* so that a seed stays short */

static void write_seed(const char *directory, const char *fuzzer, size_t number, const void *bytes,
                       size_t length)
{
    char path[1024];
    snprintf(path, sizeof path, "%s/%s", directory, fuzzer);
    mkdir(path, 0777);
    snprintf(path, sizeof path, "%s/%s/seed-%zu", directory, fuzzer, number);
    FILE *file = fopen(path, "wb");
    require(file && fwrite(bytes, 1, length, file) == length && fclose(file) == 0);
}

static void copy_bytes(void *to, const void *from, size_t bytes)
{
    memcpy(to, from, bytes);
}

static void write_model(const char *directory, size_t number, bool has_sections)
{
    const aidw_output output = number < AIDW_LENGTH(outputs) ? outputs[number] : AIDW_OUTPUT_VALUE;
    const bool is_tiny = number % 2 && output == AIDW_OUTPUT_VALUE;
    scenario scene = make_scenario(number, UNIFORM, NOISE, OVER_BOX, is_tiny ? 3 : 80, 1);
    add_z_and_m(&scene, number, 10);
    if (number == 6 || number == 9)
        add_barriers(&scene, number, false);
    set_options(&scene, AIDW_DEFAULT_K, option_sets[number % AIDW_LENGTH(option_sets)]);
    if (number >= AIDW_LENGTH(option_sets))
        wrap_on_earth(&scene, 180, 60, 50);
    else if (number >= FIRST_WITH_SLOPE_ERRORS)
        scene.options.covariate_count = 2;
    outcome built = run_scenario(&scene, (run_settings){.values_only = true});
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    aidw_model model = built.model;
    aidw_sample ditch[] = {{200, 100, 1}, {700, 400, 2}, {NAN, NAN, NAN}};
    if (number == 9) {
        model.goes_around = true;
        model.breaklines = model.line_samples = ditch;
        model.breakline_vertices = 3;
        model.line_sample_count = 2;
    }
    require(set_output(&context, output, &model));
    model.wave_count = AIDW_MIN(model.wave_count, FEW_WAVES);
    double stored[2048];
    char text[2 * sizeof stored];
    model.keeps_sections = has_sections;
    model = aidw_model_copy_to(&model, stored, copy_bytes);
    require(aidw_model_seal(&context, &model, stored) &&
            aidw_model_to_text(&context, stored, aidw_stored_bytes(&model), text));
    const size_t name = 2 * number + has_sections;
    const char *binary = (const char *)stored + AIDW_LENGTH_WORD_BYTES;
    size_t length = aidw_stored_bytes(&model) - AIDW_LENGTH_WORD_BYTES;
    write_seed(directory, "model_binary", name, binary, length);
    write_seed(directory, "partial_state", name, binary, length);
    write_seed(directory, "model_text", name, text, strlen(text));
    aidw_arena_free(&context.scratch);
    free_outcome(&built);
    free_scenario(&scene);
}

int main(int argc, char **argv)
{
    require(argc == 2);
    for (size_t i = 0; i < AIDW_LENGTH(option_sets); i++)
        write_seed(argv[1], "options", i, option_sets[i], strlen(option_sets[i]));
    for (size_t i = 0; i < AIDW_LENGTH(option_sets) + 4; i++) {
        write_model(argv[1], i, false);
        write_model(argv[1], i, true);
    }
    uint8_t point[AIDW_POINT_BYTES];
    aidw_write_vertices(4326, AIDW_POINT_TYPE, false, (double[]){1, 2}, 1, point);
    write_seed(argv[1], "geometry", 0, point, sizeof point);
    const uint8_t polygon_wkb[13 + 4 * 16] = {1, 3, 0, 0, 0, 1, 0, 0, 0, 4};
    write_seed(argv[1], "geometry", 1, polygon_wkb, sizeof polygon_wkb);
    return 0;
}
