#ifndef AIDW_NEAREST_H
#define AIDW_NEAREST_H

#include "cpu/kernels.h"

/* The first stage for a batch: nearest2, r_obs and, for a limited sum, limit2 and last. */
void aidw_batch_nearest(aidw_workspace *space);

/* Its last step: limit2 and last, where the vector search left a tie or could not reach. */
void aidw_settle_limits(aidw_workspace *space);

#endif
