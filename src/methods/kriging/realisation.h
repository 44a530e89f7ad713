/*
 * Conditioning by kriging (Journel and Huijbregts, 1978). A random field is kriged from the
 * samples' places with the weights that the values get, and its error stands for theirs.
 */
#pragma once

#include "cpu/work/workspace.h"

/* Sets the field at the samples of a realisation's index, with the noise of each. */
bool aidw_find_field_at_samples(aidw_context *context, aidw_index *index);

/* Completes the field's errors in a batch, which hold its estimates with the other sign. */
void aidw_add_field_at_targets(const aidw_workspace *work);
