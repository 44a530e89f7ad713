/*
 * Kriging against its definition, and its fit, margins and outliers on a field whose variogram is
 * known.
 */
#include <stdlib.h>

#include "check.h"
#include "core/memory.h"
#include "kriging_reference.h"
#include "validate/left_out.h"
#include "validate/outliers.h"

#define CHECKED_TARGETS 40
/* Of the values' range, and of the total sill. The two sides solve systems in different ways. */
#define TOLERANCE 1e-8

#define FIELD_SAMPLES 300
#define FIELD_TARGETS 400
#define FIELD_VARIOGRAM "variogram=exponential sill=4 range=250 nugget=0.2"

static const char *const option_sets[] = {
    "variogram=exponential sill=300 range=200 nugget=0",
    "variogram=matern32 sill=300 range=90 nugget=1 neighbors=nearest max_points=13",
    "variogram=matern52 sill=300 range=60 nugget=2 taper=off m=weight",
    "variogram=spherical sill=300 range=250 nugget=5 anisotropy=2.5 angle=35 max_points=7",
    "variogram=gaussian sill=300 range=120 nugget=3 radius=110 min_points=3 max_points=10",
    "variogram=exponential,matern32 sill=50,250 range=400,70 nugget=1 z=covariate z_slope=0.4",
    "variogram=spherical,gaussian sill=200,100 range=300,90 nugget=4 z=distance z_scale=6",
    "variogram=exponential sill=300 range=200 nugget=1 neighbors=nearest radius=150 max_points=256",
    "variogram=matern32 sill=300 range=90 nugget=9 anisotropy=3 radius=150 ground_radius=on",
    "variogram=spherical sill=300 range=250 nugget=20 max_points=11 exact=off",
};

static int sample_at(const scenario *scene, const double xy[2])
{
    int sample = 0;
    while (scene->samples[sample].x != xy[0] || scene->samples[sample].y != xy[1])
        sample++;
    return sample;
}

static bool is_close(double found, double expected, double unit)
{
    return isnan(expected) ? isnan(found) : fabs(found - expected) <= TOLERANCE * unit;
}

static kriged expected_at(const kriging_reference *reference, const outcome *result,
                          aidw_target_kind kind, uint32_t target)
{
    const scenario *scene = reference->scene;
    if (kind == AIDW_POINTS)
        return krige_by_definition(reference, scene->targets + 2 * (size_t)target,
                                   scene->target_z[target], -1);
    const double *xy = aidw_model_row(&result->model, target);
    const int sample = sample_at(scene, xy);
    return krige_by_definition(reference, xy, scene->z[sample], sample);
}

static bool agrees(const kriging_reference *reference, run_settings settings)
{
    const scenario *scene = reference->scene;
    outcome values = run_scenario(scene, settings);
    settings.output = AIDW_OUTPUT_VARIANCE;
    outcome variances = run_scenario(scene, settings);
    bool agreed = values.error.status == AIDW_OK && variances.error.status == AIDW_OK;
    for (uint32_t i = 0; agreed && i < values.count; i += 1 + values.count / CHECKED_TARGETS) {
        const kriged expected = expected_at(reference, &values, settings.kind, i);
        agreed = is_close(values.results.value[i], expected.value, value_range(scene)) &&
                 is_close(variances.results.value[i], expected.variance,
                          reference_covariance(&scene->options, 0));
    }
    free_outcome(&values);
    free_outcome(&variances);
    return agreed;
}

static void check_definition(size_t number)
{
    static const target_layout places[] = {OVER_BOX, DENSE_PATCH, AMONG_SAMPLES};
    scenario scene = make_scenario(number, number % 2 ? CLUSTERED : UNIFORM, SMOOTH,
                                   places[number % 3], 200, 300);
    add_z_and_m(&scene, number, 8);
    set_options(&scene, AIDW_DEFAULT_K, option_sets[number]);
    /* The first target lies on a sample. */
    memcpy(scene.targets, &scene.samples[5], 2 * sizeof(double));
    scene.target_z[0] = scene.z[5];
    kriging_reference reference = start_kriging_reference(&scene);
    for (int rank = 0; aidw_available_isa(rank); rank++) {
        const aidw_isa *isa = aidw_available_isa(rank);
        check(agrees(&reference, (run_settings){.isa = isa}) &&
                  agrees(&reference, (run_settings){.isa = isa, .kind = AIDW_LEFT_OUT}),
              "kriging on %s gives the defined values and variances with '%s'", isa->name,
              option_sets[number]);
    }
    free_kriging_reference(&reference);
    free_scenario(&scene);
}

/*
 * Draws the samples' values and `truths` at the targets, by a Cholesky factor of their covariances.
 */
static scenario simulated_field(double truths[FIELD_TARGETS])
{
    enum { POINTS = FIELD_SAMPLES + FIELD_TARGETS };
    static double factor[POINTS][POINTS];
    uint64_t seed = 13;
    scenario scene = make_scenario(11, UNIFORM, NOISE, OVER_BOX, FIELD_SAMPLES, FIELD_TARGETS);
    add_z_and_m(&scene, 12, 0);
    set_options(&scene, AIDW_DEFAULT_K, FIELD_VARIOGRAM);
    const double *xy[POINTS];
    double noise[POINTS];
    for (size_t i = 0; i < POINTS; i++) {
        xy[i] = i < FIELD_SAMPLES ? (const double *)&scene.samples[i]
                                  : scene.targets + 2 * (i - FIELD_SAMPLES);
        const double size = sqrt(-2 * log(1 - random_unit(&seed)));
        noise[i] = size * cos(2 * M_PI * random_unit(&seed));
        double value = 0;
        for (size_t j = 0; j <= i; j++) {
            double rest = reference_covariance(&scene.options,
                                               hypot(xy[i][0] - xy[j][0], xy[i][1] - xy[j][1]));
            for (size_t k = 0; k < j; k++)
                rest -= factor[i][k] * factor[j][k];
            factor[i][j] = i == j ? sqrt(rest + scene.options.nugget) : rest / factor[j][j];
            value += factor[i][j] * noise[j];
        }
        *(i < FIELD_SAMPLES ? &scene.samples[i].value : &truths[i - FIELD_SAMPLES]) = value;
    }
    return scene;
}

static void check_fit(scenario *scene, const double *truths)
{
    kriging_reference reference = start_kriging_reference(scene);
    double best_squares = 0, best_variances = 0;
    for (size_t i = 0; i < FIELD_TARGETS; i++) {
        const kriged best = krige_by_definition(&reference, scene->targets + 2 * i, 0, -1);
        best_squares += pow(best.value - truths[i], 2);
        best_variances += best.variance;
    }
    free_kriging_reference(&reference);

    set_options(scene, AIDW_DEFAULT_K, "variogram=auto");
    outcome values = run_scenario(scene, (run_settings){.fits = true}),
            variances =
                run_scenario(scene, (run_settings){.fits = true, .output = AIDW_OUTPUT_VARIANCE}),
            margins =
                run_scenario(scene, (run_settings){.fits = true, .output = AIDW_OUTPUT_MARGIN});
    double squares = 0, all_variances = 0, covered = 0;
    for (uint32_t i = 0; i < FIELD_TARGETS; i++) {
        const double error = fabs(values.results.value[i] - truths[i]);
        squares += error * error;
        all_variances += variances.results.value[i];
        covered += error <= margins.results.value[i];
    }
    const double relative_rmse = sqrt(squares / best_squares),
                 relative_variance = all_variances / best_variances;
    check(relative_rmse < 1.05, "the fit's RMSE is %.3f of the true variogram's", relative_rmse);
    /* Each bound is about three standard errors, for so many samples and targets. */
    check(fabs(relative_variance - 1) < 0.25, "its variance is %.2f of the true one",
          relative_variance);
    check(fabs(covered / FIELD_TARGETS - 0.9) < 0.06, "its 90%% margins cover %.2f",
          covered / FIELD_TARGETS);

    outcome other =
        run_scenario(scene, (run_settings){.fits = true, .threads = 5, .isa = &aidw_baseline_isa});
    check(aidw_options_equal(&other.model.options, &values.model.options),
          "the fit is the same on other threads and another instruction set");
    free_outcome(&other);
    free_outcome(&values);
    free_outcome(&variances);
    free_outcome(&margins);
}

static void check_slope_and_outliers(scenario *scene)
{
    enum { EVERY = 100, BAD_VALUE = -9999 };
    const double slope = 0.3;
    for (uint32_t i = 0; i < FIELD_SAMPLES; i++)
        scene->samples[i].value =
            i % EVERY == 0 ? BAD_VALUE : scene->samples[i].value + slope * scene->z[i];
    set_options(scene, AIDW_DEFAULT_K, "variogram=auto z=covariate");
    outcome fitted = run_scenario(scene, (run_settings){.fits = true});
    check(fabs(fitted.model.options.z_slope - slope) < 0.02,
          "a slope of %g is fitted as %.3f, in spite of outliers", slope,
          fitted.model.options.z_slope);

    aidw_context context;
    aidw_context_init(&context, 3, SIZE_MAX);
    aidw_outlier *list = NULL;
    uint32_t count = 0, bad = 0;
    const bool succeeded =
        aidw_find_outliers(&context, aidw_available_isa(0), &fitted.model, 3, &list, &count);
    for (uint32_t i = 0; succeeded && i < count; i++)
        bad += aidw_model_value(&fitted.model, list[i].row) == BAD_VALUE;
    check(bad == FIELD_SAMPLES / EVERY && count == bad,
          "those outliers are listed, and no other sample");
    aidw_arena_free(&context.scratch);
    free_outcome(&fitted);
}

/*
 * Each place has six readings, which are 0.1, 0.3 and 0.5 to either side of their mean. The means
 * are off a plane by as much as such readings would leave them.
 */
static void check_repeated_readings(void)
{
    enum { READINGS = 6, COUNT = 60 * READINGS, BAD_VALUE = -9999 };
    scenario scene = make_scenario(5, UNIFORM, NOISE, OVER_BOX, COUNT, 1);
    uint64_t seed = 6;
    for (uint32_t first = 0; first < COUNT; first += READINGS) {
        const aidw_sample place = scene.samples[first];
        const double mean = place.x / 100 + sqrt(12 * 0.14 / READINGS) * (random_unit(&seed) - 0.5);
        for (uint32_t i = 0; i < READINGS; i++)
            scene.samples[first + i] = (aidw_sample){place.x, place.y, mean + 0.2 * i - 0.5};
    }
    const double mean_of_others = scene.samples[7].value + 0.3 + 0.3 / 5;
    scene.samples[7].value = BAD_VALUE;
    set_options(&scene, AIDW_DEFAULT_K, "variogram=auto duplicates=keep");
    outcome fitted = run_scenario(&scene, (run_settings){.fits = true});
    check(fabs(fitted.model.options.nugget / 0.14 - 1) < 0.2,
          "readings with a variance of 0.14 give a nugget of %.3f", fitted.model.options.nugget);

    aidw_context context;
    aidw_context_init(&context, 3, SIZE_MAX);
    aidw_outlier *list = NULL;
    uint32_t count = 0;
    check(aidw_find_outliers(&context, aidw_available_isa(0), &fitted.model, 3, &list, &count) &&
              count == 1 && aidw_model_value(&fitted.model, list->row) == BAD_VALUE,
          "the one bad reading is listed, and not the others of its place");
    aidw_places places;
    double values[COUNT] = {0};
    check(aidw_take_places(&context, &fitted.model, NULL, &places) &&
              aidw_unpool_results(&context, &fitted.model, &places, false,
                                  (aidw_results){.value = values}) &&
              list && fabs(values[list->row] - mean_of_others) < 1e-9,
          "cross-validation gives it the mean of those others");
    aidw_arena_free(&context.scratch);
    free_outcome(&fitted);
    free_scenario(&scene);
}

/*
 * There is no right answer to compare with here. The sanitizers and the assertions do the judging.
 */
static void check_awkward_layout(layout shape)
{
    static const char *const options[] = {"variogram=auto", "variogram=auto z=distance m=weight",
                                          "variogram=matern52 z=covariate duplicates=keep"};
    scenario scene =
        make_scenario(shape, shape, (field)(shape % FIELD_COUNT), FAR_OUTSIDE, 120, 30);
    add_z_and_m(&scene, shape, 6);
    if (shape == CLUSTERED)
        add_barriers(&scene, shape, false);
    if (shape == RING)
        wrap_on_earth(&scene, 179, 80, 15);
    set_options(&scene, AIDW_DEFAULT_K, options[shape == RING ? 0 : shape % AIDW_LENGTH(options)]);
    outcome margins =
        run_scenario(&scene, (run_settings){.fits = true, .output = AIDW_OUTPUT_MARGIN});
    bool sound =
        margins.error.status == AIDW_OK && aidw_model_check_header(&margins.model, &margins.error);
    for (uint32_t i = 0; sound && i < margins.count; i++)
        sound = margins.results.neighbors[i] == 0
                    ? isnan(margins.results.value[i])
                    : margins.results.value[i] >= 0 && isfinite(margins.results.value[i]);
    check(sound, "a fit and its margins are finite on the layout %s", layout_names[shape]);
    free_outcome(&margins);
    free_scenario(&scene);
}

int main(void)
{
    for (size_t i = 0; i < AIDW_LENGTH(option_sets); i++)
        check_definition(i);
    double truths[FIELD_TARGETS];
    scenario simulated = simulated_field(truths);
    check_fit(&simulated, truths);
    check_slope_and_outliers(&simulated);
    free_scenario(&simulated);
    check_repeated_readings();
    for (layout shape = 0; shape < LAYOUT_COUNT; shape++)
        check_awkward_layout(shape);
    return exit_status();
}
