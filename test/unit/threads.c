/* Every threaded stage, run to its end and stopped part-way. This is ThreadSanitizer's program. */
#include <stdlib.h>

#include "check.h"
#include "core/parallel.h"
#include "scenario.h"

#define STOPS 12

static long polls, stopping_poll;

static bool stop_in_time(aidw_context *context)
{
    /* As the server does for an interrupt. No worker may move meanwhile. */
    if (polls % 16 == 0) {
        aidw_set_workers_paused(context, true);
        context->targets_done++; /* which is a race unless they rest */
        aidw_set_workers_paused(context, false);
    }
    return ++polls == stopping_poll;
}

typedef enum barrier_kind { NO_BARRIERS, LINES_OF_SIGHT, PATHS } barrier_kind;

static void check_stops_among(barrier_kind barriers, const char *name, const char *options,
                              run_settings settings)
{
    scenario scene =
        make_scenario(9, CLUSTERED, SMOOTH, AMONG_SAMPLES, settings.fits ? 600 : 70000,
                      settings.summation == AIDW_SUM_DIRECT || settings.fits ? 200 : 9000);
    set_options(&scene, AIDW_DEFAULT_K, options);
    wrap_on_earth(&scene, 0, 0, 10);
    scene.geodetic = settings.kind == AIDW_PIXELS;
    add_z_and_m(&scene, 1, 8);
    scene.goes_around = barriers == PATHS;
    if (barriers != NO_BARRIERS)
        add_barriers(&scene, 1, false);
    settings.threads = 4;
    settings.poll = stop_in_time;
    bool behaved = true;
    long all_polls = 0, stopped = 0;
    for (int run = 0; run <= STOPS; run++) {
        polls = 0;
        stopping_poll = run ? 1 + all_polls * (run - 1) / STOPS : 0;
        outcome result = run_scenario(&scene, settings);
        all_polls = run ? all_polls : polls;
        bool was_asked = run > 0 && polls >= stopping_poll;
        behaved &= result.error.status == (was_asked ? AIDW_STOPPED : AIDW_OK);
        stopped += was_asked;
        free_outcome(&result);
    }
    check(behaved && stopped > 0, "%s stops when it is asked to, and only then", name);
    free_scenario(&scene);
}

static void check_stops(const char *name, const char *options, run_settings settings)
{
    check_stops_among(NO_BARRIERS, name, options, settings);
}

static void check_fit(const char *name, const char *options)
{
    scenario scene = make_scenario(4, CLUSTERED, SMOOTH, OVER_BOX, 400, 1);
    set_options(&scene, AIDW_DEFAULT_K, options);
    outcome one = run_scenario(&scene, (run_settings){.fits = true, .threads = 1}),
            four = run_scenario(&scene, (run_settings){.fits = true, .threads = 4});
    check(one.error.status == AIDW_OK && four.error.status == AIDW_OK &&
              aidw_options_equal(&one.model.options, &four.model.options) &&
              !aidw_options_equal(&one.model.options, &scene.options),
          "%s chooses the same options on one thread and on four", name);
    free_outcome(&one);
    free_outcome(&four);
    free_scenario(&scene);
}

int main(void)
{
    const aidw_lattice lattice = {{-5, 5}, {0.1, 0}, {0, -0.1}, 0, 0, 100, 100};
    check_stops("the direct sum", "", (run_settings){.summation = AIDW_SUM_DIRECT});
    check_stops("the tree sum", "", (run_settings){.summation = AIDW_SUM_TREE});
    check_stops("a raster on the earth", "",
                (run_settings){.kind = AIDW_PIXELS, .lattice = lattice});
    check_stops("a limited cross-validation", "max_points=8",
                (run_settings){.kind = AIDW_LEFT_OUT});
    check_stops_among(LINES_OF_SIGHT, "a trend with weights and barriers",
                      "trend=quadratic m=weight", (run_settings){0});
    check_stops_among(PATHS, "kriging round barriers, with its fit", "variogram=auto max_points=9",
                      (run_settings){.fits = true});
    check_stops("a fit of a variogram and a margin", "variogram=auto z=covariate",
                (run_settings){.fits = true, .output = AIDW_OUTPUT_MARGIN});
    check_stops("a realisation", "variogram=exponential sill=1 range=200 nugget=0.1 max_points=9",
                (run_settings){.fits = true, .output = AIDW_OUTPUT_REALISATION});
    check_fit("tuning", "");
    check_fit("the variogram's fit", "variogram=auto");
    return exit_status();
}
