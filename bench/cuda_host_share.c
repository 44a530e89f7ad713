/*
 * What the CUDA back end leaves to the host, beside the CPU back end's whole time. It runs on the
 * host build, whose stand-in counts the bytes, and whose kernels are left out of the time.
 */
#include <stdio.h>

#include "../test/cuda_host/cuda_stand_in.h"
#include "../test/unit/scenario.h"
#include "cuda_backend.h"

#define POINTS 1024000

static double host_ms;

static bool run_on_cpu(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                       const aidw_job *job, aidw_report *report)
{
    const double start = aidw_now_ms();
    const bool succeeded = aidw_cpu_evaluate(context, index, isa, job, report);
    host_ms = aidw_now_ms() - start;
    return succeeded;
}

static bool run_on_cuda(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, aidw_report *report)
{
    const double start = aidw_now_ms();
    const bool succeeded =
        aidw_cuda_evaluate(context, index, isa, job, &(aidw_cuda_settings){0}, report);
    host_ms = aidw_now_ms() - start - report->device_ms;
    return succeeded;
}

int main(void)
{
    scenario scene = make_scenario(1, UNIFORM, SMOOTH, OVER_BOX, POINTS, POINTS);
    double cpu_ms = INFINITY;
    outcome on_cpu = {.count = 0};
    for (int turn = 0; turn < 3; turn++) {
        free_outcome(&on_cpu);
        on_cpu = run_scenario(&scene, (run_settings){.backend = run_on_cpu, .values_only = true});
        cpu_ms = fmin(cpu_ms, host_ms);
    }
    outcome on_cuda =
        run_scenario(&scene, (run_settings){.backend = run_on_cuda, .values_only = true});
    const double difference = largest_difference(&scene, &on_cpu, &on_cuda);
    printf("\n## The CUDA back end's work on the host, 1,024,000 to 1,024,000\n\n"
           "| on the host | the CPU back end | share | uploaded | against the CPU's values |\n| "
           "--- | --- | --- | --- | --- |\n"
           "| %.0f ms | %.0f ms | %.0f%% | %ld bytes a point | %.1e |\n",
           host_ms, cpu_ms, 100 * host_ms / cpu_ms, cuda_stand_in.uploaded_bytes / POINTS,
           difference);
    free_outcome(&on_cpu);
    free_outcome(&on_cuda);
    free_scenario(&scene);
    return difference > scene.options.tolerance;
}
