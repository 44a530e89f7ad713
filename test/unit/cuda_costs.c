/* The sizes of launches, the choice of a back end, shared walks and uploads. Needs the host build.
 */
#include "../cuda_host/cuda_stand_in.h"
#include "check.h"
#include "cost_model.h"
#include "scenario.h"

#define MILLION 1024000

static const aidw_device_power consumer = {28, 1777000, 64}, data_centre = {108, 1410000, 2},
                               laptop = {3, 1228000, 32};

typedef struct simulated_clock {
    double elapsed_ms, longest_ms, pairs;
} simulated_clock;

/* A direct sum, on a device that takes a fixed time for each launch, and more for each pair. */
static simulated_clock simulate(aidw_device_power power, bool float32, uint32_t targets,
                                uint32_t sources, double launch_ms)
{
    simulated_clock clock = {0, 0, 0};
    for (uint32_t done = 0; done < targets;) {
        const aidw_launch_size size = aidw_size_launch(power, float32, targets - done, sources);
        for (uint32_t first = 0; first < sources; first += size.sources) {
            const double pairs = (double)size.targets * AIDW_MIN(size.sources, sources - first);
            const double busy_ms = pairs / aidw_pairs_per_ms(power, float32);
            clock = (simulated_clock){clock.elapsed_ms + launch_ms + busy_ms,
                                      fmax(clock.longest_ms, busy_ms), clock.pairs + pairs};
        }
        done += size.targets;
    }
    return clock;
}

static void check_launch_rule(const char *name, aidw_device_power power)
{
    static const uint32_t sizes[][2] = {
        {MILLION / 4, MILLION}, {100, 30 * MILLION}, {MILLION, 1000}, {1, 1}};
    bool holds = true;
    for (size_t i = 0; i < 2 * AIDW_LENGTH(sizes); i++) {
        const uint32_t targets = sizes[i / 2][0], sources = sizes[i / 2][1];
        const simulated_clock ideal = simulate(power, i % 2, targets, sources, 0);
        const simulated_clock delayed = simulate(power, i % 2, targets, sources, 20);
        holds &= aidw_size_launch(power, i % 2, targets, sources).targets >=
                 AIDW_MIN(targets, (uint32_t)power.multiprocessors * AIDW_CUDA_BLOCK);
        holds &= ideal.pairs == (double)targets * sources && ideal.longest_ms <= 80 &&
                 delayed.elapsed_ms <= 3 * ideal.elapsed_ms + 60;
    }
    check(
        holds,
        "%s: launches fill the device and are short, and 20 ms more for each at most triples a job",
        name);
}

static long launches[2], uploads[2];
static aidw_cuda_settings settings;

static bool run_twice(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                      const aidw_job *job, aidw_report *report)
{
    bool succeeded = true;
    for (int run = 0; run < 2; run++) {
        cuda_stand_in.launches = cuda_stand_in.uploaded_bytes = 0;
        succeeded &= aidw_cuda_evaluate(context, index, isa, job, &settings, report);
        launches[run] = cuda_stand_in.launches;
        uploads[run] = cuda_stand_in.uploaded_bytes;
    }
    return succeeded;
}

static void run_job(uint32_t samples, uint32_t targets, aidw_summation summation)
{
    scenario scene = make_scenario(1, UNIFORM, NOISE, OVER_BOX, samples, targets);
    outcome result =
        run_scenario(&scene, (run_settings){.summation = summation, .backend = run_twice});
    if (result.error.status != AIDW_OK)
        check(false, "%s", result.error.message);
    free_outcome(&result);
    free_scenario(&scene);
}

static void check_transfers(void)
{
    const long samples = 50000, targets = 500, target_bytes = 16 * targets;
    settings.cache_size_kb = 1 << 20;
    run_job(samples, targets, AIDW_SUM_TREE);
    check(uploads[0] - target_bytes <= (100 - 16) * samples,
          "a tree sum uploads %ld bytes a sample", (uploads[0] - target_bytes) / samples);
    check(uploads[1] == target_bytes, "a second job of the same model uploads only its targets");
    check(cuda_stand_in.live_buffers == 0, "a model leaves the device with its index");
    check(cuda_stand_in.blocks_on_waits, "waits block");
    settings.cache_size_kb = 1024;
    run_job(samples, targets, AIDW_SUM_TREE);
    check(uploads[1] == uploads[0], "a model beyond the budget does not stay");

    run_job(20000, 400, AIDW_SUM_DIRECT);
    const long undisturbed = launches[0];
    cuda_stand_in.launch_delay_us = 25000;
    run_job(20000, 400, AIDW_SUM_DIRECT);
    check(launches[0] == undisturbed && undisturbed > 5, "a busy device gets the same %ld launches",
          undisturbed);
}

static bool run_once(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                     const aidw_job *job, aidw_report *report)
{
    cuda_stand_in.votes = 0;
    return aidw_cuda_evaluate(context, index, isa, job, &settings, report);
}

/* A warp votes at each node of a walk that it shares. Returns the number of votes. */
static double votes_for(const scenario *scene)
{
    outcome result =
        run_scenario(scene, (run_settings){.summation = AIDW_SUM_TREE, .backend = run_once});
    free_outcome(&result);
    return (double)cuda_stand_in.votes;
}

/*
 * A target on a sample needs no sum, so the queue has gaps. The targets lie along a track, so far
 * apart that only a warp of consecutive ones can share a walk.
 */
static void check_shared_walks(void)
{
    enum { SAMPLES = 6000, TARGETS = SAMPLES / 3, ON_SAMPLE_EVERY = 250 };
    scenario scene = make_scenario(1, LINE, NOISE, AMONG_SAMPLES, SAMPLES, TARGETS);
    for (size_t i = 0; i < SAMPLES; i++)
        scene.samples[i].x = (double)i;
    for (size_t i = 0; i < TARGETS; i++)
        scene.targets[2 * i] = 3 * (double)i + 0.5;
    const double without_gaps = votes_for(&scene);
    for (size_t i = 0; i < TARGETS; i += ON_SAMPLE_EVERY)
        scene.targets[2 * i] -= 0.5;
    const double share = votes_for(&scene) / without_gaps;
    check(without_gaps > scene.target_count / 4.0 && share > 0.9,
          "with some targets on samples, warps still share %.2f of their walks", share);
    free_scenario(&scene);
}

static bool prefers_device(aidw_device_outlook outlook, uint32_t points, double tolerance,
                           int threads)
{
    aidw_node root = {.count = points};
    aidw_index index = {
        .options = aidw_default_options(), .count = points, .tree = {.nodes = &root}};
    index.options.tolerance = tolerance;
    double value;
    const aidw_job job = {
        .count = points, .results = {.value = &value}, .summation = AIDW_SUM_DIRECT};
    return aidw_device_is_faster(outlook, &index, &job, threads);
}

static void check_choice(void)
{
    const aidw_device_outlook fresh = {.may_exist = true};
    const aidw_device_outlook started = {.may_exist = true, .has_context = true, .power = consumer};
    const aidw_device_outlook strong = {
        .may_exist = true, .has_context = true, .power = data_centre};
    check(!prefers_device(fresh, 20000, 1e-5, 2) && prefers_device(started, 20000, 1e-5, 2) &&
              prefers_device(fresh, 200000, 1e-5, 2),
          "auto counts the making of a context");
    check(!prefers_device(started, 200000, 0, 8) && prefers_device(strong, 200000, 0, 8),
          "auto counts slow float8");
}

int main(void)
{
    check_launch_rule("a consumer card", consumer);
    check_launch_rule("a data-centre card", data_centre);
    check_launch_rule("a small laptop's", laptop);
    check_choice();
    check_shared_walks();
    check_transfers();
    return exit_status();
}
