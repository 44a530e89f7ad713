/* All that C sees of the CUDA back end. No exception comes out of it, and no longjmp may go in. */
#ifndef AIDW_CUDA_BACKEND_H
#define AIDW_CUDA_BACKEND_H

#ifdef __cplusplus
extern "C" {
#endif

#include "plan/job.h"
#include "simd/isa.h"

#define AIDW_LAST_CUDA_DEVICE 255

enum { AIDW_CUDA_TILED, AIDW_CUDA_NAIVE };
enum { AIDW_CUDA_GRID, AIDW_CUDA_BRUTE };

typedef struct aidw_cuda_settings {
    int device, kernel, search;
    int cache_size_kb; /* for models that stay on the device between jobs */
} aidw_cuda_settings;

const char *aidw_cuda_name(void);

/* Starts the device and names it, or says why it cannot be used and returns false. */
bool aidw_cuda_describe(int device, char *detail, size_t size);

/* A feature of a model that a device cannot handle, and what each target would need for it. */
typedef struct aidw_obstacle {
    const char *feature, *need;
} aidw_obstacle;

/* The feature is NULL if a device can give the model's values. */
static inline aidw_obstacle aidw_cuda_obstacle(const aidw_index *index)
{
    const aidw_method *method = aidw_method_of(&index->options);
    aidw_obstacle obstacle = {NULL, "search"};
    if (method->estimators[0]->device_kernel == AIDW_NO_DEVICE_KERNEL) {
        obstacle.feature = method->name;
        obstacle.need = method->device_lacks;
    } else if (index->barriers) {
        obstacle.feature = "barriers";
    } else if (index->options.sectors > 1) {
        obstacle.feature = "sectors";
    }
    return obstacle;
}

/* Whether a job is worth trying on a device. It makes no CUDA call. */
bool aidw_cuda_repays(const aidw_index *index, const aidw_job *job, int threads, int device);

/*
 * As aidw_cpu_evaluate, for a job that meets no obstacle and needs only its method's first
 * estimator. A fault of the device is AIDW_DEVICE, and leaves no memory on it.
 */
bool aidw_cuda_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, const aidw_cuda_settings *settings,
                        aidw_report *report);

#ifdef __cplusplus
}
#endif

#endif
