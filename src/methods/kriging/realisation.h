/*
 * Conditioning by kriging (Journel and Huijbregts, 1978). A random field is kriged from the
 * samples' places with the weights that the values get, and its error stands for theirs.
 */
#pragma once

#include "cpu/work/workspace.h"

/* Sets the field at the samples of a realisation's index, with the noise of each. */
bool aidw_find_field_at_samples(aidw_context *context, aidw_index *index);

/*
 * Returns the field's estimate at a target of the batch, from its neighbours' weights. The field is
 * read where kriging has placed each neighbour, so `lifts`, which may be NULL, are as in
 * target_group.h.
 */
double aidw_estimate_field(const aidw_workspace *work, uint32_t target, const uint32_t *samples,
                           const double *weights, const double *lifts, uint32_t count);

/* Completes the field's errors in a batch, which hold its estimates with the other sign. */
void aidw_add_field_at_targets(const aidw_workspace *work);
