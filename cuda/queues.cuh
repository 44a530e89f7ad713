// The queue of the targets that wait for one kind of sum in stage 2.
#ifndef AIDW_QUEUES_CUH
#define AIDW_QUEUES_CUH

#include "arrays.cuh"

namespace aidw
{

// Lists the targets that need a kind of sum in `targets.queue`, and returns their number. They keep
// the batch's order, so that those of one warp lie close together and can share a walk.
uint32_t fill_queue(const target_arrays &targets, uint32_t count, sum_kind kind);

} // namespace aidw

#endif
