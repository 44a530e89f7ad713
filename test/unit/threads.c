/* Every threaded stage, run to its end and stopped part-way. This is ThreadSanitizer's program. */
#include <stdlib.h>

#include "check.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "scenario.h"
#include "tune/fitting.h"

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

static bool tune_instead(aidw_context *context, const scenario *scene, aidw_options *chosen)
{
    outcome built = run_scenario(scene, (run_settings){.values_only = true});
    bool tuned =
        aidw_fit_model(context, aidw_available_isa(0), true, &built.model, &(aidw_findings){0});
    *chosen = built.model.options;
    aidw_arena_free(&context->scratch);
    free_outcome(&built);
    return tuned;
}

static void check_stops(const char *name, const char *options, run_settings settings)
{
    scenario scene = make_scenario(9, CLUSTERED, SMOOTH, AMONG_SAMPLES, 70000,
                                   settings.method == AIDW_METHOD_DIRECT ? 200 : 9000);
    set_options(&scene, AIDW_DEFAULT_K, options);
    wrap_on_earth(&scene, 0, 0, 10);
    scene.geodetic = settings.kind == AIDW_PIXELS;
    add_z_and_m(&scene, 1, 8);
    if (scene.options.trend)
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

static void check_tuning(void)
{
    scenario scene = make_scenario(4, CLUSTERED, SMOOTH, OVER_BOX, 400, 1);
    aidw_options chosen[2];
    bool tuned = true;
    for (int i = 0; i < 2; i++) {
        aidw_context context;
        aidw_context_init(&context, 1 + 3 * i, SIZE_MAX);
        tuned &= tune_instead(&context, &scene, &chosen[i]);
    }
    check(tuned && aidw_options_equal(&chosen[0], &chosen[1]) &&
              !aidw_options_equal(&chosen[0], &scene.options),
          "tuning chooses the same options on one thread and on four");
    free_scenario(&scene);
}

int main(void)
{
    const aidw_lattice lattice = {{-5, 5}, {0.1, 0}, {0, -0.1}, 0, 0, 100, 100};
    check_stops("the direct sum", "", (run_settings){.method = AIDW_METHOD_DIRECT});
    check_stops("the tree sum", "", (run_settings){.method = AIDW_METHOD_TREE});
    check_stops("a raster on the earth", "",
                (run_settings){.kind = AIDW_PIXELS, .lattice = lattice});
    check_stops("a limited cross-validation", "max_points=8",
                (run_settings){.kind = AIDW_LEFT_OUT});
    check_stops("a trend with weights and barriers", "trend=quadratic m=weight", (run_settings){0});
    check_tuning();
    return exit_status();
}
