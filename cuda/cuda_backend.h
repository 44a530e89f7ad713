/* All that C sees of the CUDA back end. No exception comes out of it, and no longjmp may go in. */
#ifndef AIDW_CUDA_BACKEND_H
#define AIDW_CUDA_BACKEND_H

#ifdef __cplusplus
extern "C" {
#endif

#include "plan/job.h"
#include "simd/isa.h"

enum { AIDW_CUDA_TILED, AIDW_CUDA_NAIVE };
enum { AIDW_CUDA_GRID, AIDW_CUDA_BRUTE };

typedef struct aidw_cuda_settings {
    int device, kernel, search;
    int cache_size_kb; /* for models that stay on the device between jobs */
} aidw_cuda_settings;

const char *aidw_cuda_name(void);

/* Names the device, or says why it cannot be used and returns false. */
bool aidw_cuda_describe(int device, char *detail, size_t size);

/* What a device cannot do of a model, or NULL. */
static inline const char *aidw_cuda_obstacle(const aidw_index *index)
{
    return aidw_is_kriging(&index->options) ? "kriging"
           : index->barriers                ? "barriers"
           : index->options.sectors > 1     ? "sectors"
                                            : NULL;
}

/* Whether a job is worth trying on a device. It makes no CUDA call. */
bool aidw_cuda_repays(const aidw_index *index, const aidw_job *job, int threads);

/* As aidw_cpu_evaluate. A fault of the device is AIDW_DEVICE, and leaves no memory on it. */
bool aidw_cuda_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, const aidw_cuda_settings *settings,
                        aidw_report *report);

#ifdef __cplusplus
}
#endif

#endif
