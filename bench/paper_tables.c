/*
 * The tables of Mei, Xu and Xu (2016) on this machine's device: as many targets as samples, uniform
 * in a square, every pair summed. Usage: paper_tables SIZE...   (in units of 1,024 points)
 */
#include <stdio.h>
#include <stdlib.h>

#include "../test/unit/scenario.h"
#include "core/parallel.h"
#include "cuda_backend.h"

/* The serial baseline would take a day at the largest size, so it is timed on this many pairs. */
#define SERIAL_PAIRS 1e8

static aidw_cuda_settings variant;

static bool run_variant(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, aidw_report *report)
{
    return aidw_cuda_evaluate(context, index, isa, job, &variant, report);
}

/* The paper's baseline: one thread, float8, a brute-force search and libm's pow. */
static double serial_value(const scenario *scene, const double xy[2], double r_exp)
{
    double nearest[AIDW_DEFAULT_K + 1], distances = 0, weights = 0, sum = 0;
    const aidw_sample *end = scene->samples + scene->sample_count;
    for (int i = 0; i < AIDW_DEFAULT_K; i++)
        nearest[i] = INFINITY;
    for (const aidw_sample *sample = scene->samples; sample < end; sample++) {
        double dx = sample->x - xy[0], dy = sample->y - xy[1], distance2 = dx * dx + dy * dy;
        int place = AIDW_DEFAULT_K;
        for (; place > 0 && distance2 < nearest[place - 1]; place--)
            nearest[place] = nearest[place - 1];
        nearest[place] = distance2;
    }
    for (int i = 0; i < AIDW_DEFAULT_K; i++)
        distances += sqrt(nearest[i]);
    double alpha = aidw_adaptive_power(distances / AIDW_DEFAULT_K, r_exp, &scene->options);
    for (const aidw_sample *sample = scene->samples; sample < end; sample++) {
        double dx = sample->x - xy[0], dy = sample->y - xy[1];
        double weight = aidw_weight(dx * dx + dy * dy, alpha);
        weights += weight;
        sum += weight * sample->value;
    }
    return sum / weights;
}

static outcome run_serial(const scenario *scene)
{
    aidw_box box = box_of(scene->samples, scene->sample_count);
    double area = (box.high[0] - box.low[0]) * (box.high[1] - box.low[1]);
    double r_exp = aidw_expected_spacing(area, 0, scene->sample_count), start = aidw_now_ms();
    outcome serial = {
        .count = (uint32_t)aidw_clamp(SERIAL_PAIRS / scene->sample_count, 1, scene->target_count)};
    serial.results.value = calloc(serial.count, sizeof(double));
    for (size_t i = 0; i < serial.count; i++)
        serial.results.value[i] = serial_value(scene, scene->targets + 2 * i, r_exp);
    serial.total_ms = (aidw_now_ms() - start) * scene->target_count / serial.count;
    return serial;
}

static bool print_row(const scenario *scene, const outcome *serial, const char *name,
                      run_settings settings)
{
    settings.values_only = true;
    outcome run = run_scenario(scene, settings);
    double error = largest_difference(scene, serial, &run);
    printf("| %uK | %s | %.1f | %.1f | %.1f | %.1f | %.1f | %.1e |%s\n", scene->sample_count / 1024,
           name, run.total_ms, run.model_ms + run.report.index_ms, run.report.knn_ms,
           run.report.weight_ms, serial->total_ms / run.total_ms, error, run.error.message);
    fflush(stdout);
    free_outcome(&run);
    return error <= scene->options.tolerance;
}

static bool print_size(uint32_t points)
{
    scenario scene = make_scenario(1, UNIFORM, SMOOTH, OVER_BOX, points, points);
    outcome serial = run_serial(&scene);
    printf("| %uK | serial%s | %.1f | | | | 1 | |\n", points / 1024,
           serial.count < points ? ", scaled from a sample of targets" : "", serial.total_ms);
    static const char *const names[] = {"grid kNN, tiled", "grid kNN, naive", "brute kNN, tiled",
                                        "brute kNN, naive"};
    bool right = true;
    for (int number = 3; number >= 0; number--) {
        variant = (aidw_cuda_settings){.kernel = number % 2, .search = number / 2};
        right &= print_row(&scene, &serial, names[number],
                           (run_settings){.summation = AIDW_SUM_DIRECT, .backend = run_variant});
    }
    right &= print_row(&scene, &serial, "grid kNN, tiled, tree sum",
                       (run_settings){.summation = AIDW_SUM_TREE, .backend = run_variant});
    right &=
        print_row(&scene, &serial, "CPU back end", (run_settings){.threads = aidw_usable_cores()});
    free_outcome(&serial);
    free_scenario(&scene);
    return right;
}

int main(int argc, char **argv)
{
    char detail[256];
    bool available = aidw_cuda_describe(0, detail, sizeof detail);
    printf("%s: %s\n", aidw_cuda_name(), detail);
    if (!available)
        return 1;

    scenario small = make_scenario(1, UNIFORM, SMOOTH, OVER_BOX, 100, 100);
    outcome first = run_scenario(&small, (run_settings){.backend = run_variant});
    printf("The first call, which starts CUDA, took %.1f ms. Below, times are in ms and include\n"
           "transfers; the error is against the serial values, as a share of their range.\n\n"
           "| size | variant | total | index and upload | kNN | weighting | speed-up | error |\n"
           "| --- | --- | --- | --- | --- | --- | --- | --- |\n",
           first.total_ms);
    free_outcome(&first);
    free_scenario(&small);
    bool right = true;
    for (int i = 1; i < argc; i++)
        right &= print_size(1024 * (uint32_t)aidw_clamp(strtod(argv[i], NULL), 1, 30000));
    return !right;
}
