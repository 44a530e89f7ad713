// Models that stay on the device between jobs, for as long as their indexes live.
#ifndef AIDW_RESIDENT_CUH
#define AIDW_RESIDENT_CUH

#include "arrays.cuh"

namespace aidw
{

// Uploads what the job needs and is not there yet.
const model_arrays &make_resident(aidw_context *context, const aidw_device_job &job);

// Frees the least recently used until the rest fit.
void trim_residents(size_t bytes) noexcept;

} // namespace aidw

#endif
