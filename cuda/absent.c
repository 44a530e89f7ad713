/* The back end of a build without CUDA. */
#include <stdio.h>

#include "cuda_backend.h"

#define REASON "aidw was built without CUDA"

const char *aidw_cuda_name(void)
{
    return "cuda";
}

bool aidw_cuda_describe(int device, char *detail, size_t size)
{
    snprintf(detail, size, REASON);
    return false;
}

bool aidw_cuda_repays(const aidw_index *index, const aidw_job *job, int threads, int device)
{
    return false;
}

bool aidw_cuda_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, const aidw_cuda_settings *settings,
                        aidw_report *report)
{
    aidw_fail(&context->error, AIDW_DEVICE, "CUDA is not available: " REASON);
    return aidw_hint(&context->error, "Set aidw.backend to auto or cpu.");
}
