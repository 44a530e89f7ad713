/* Puts samples in the order of a model, which depends only on their set, and merges duplicates. */
#ifndef AIDW_ARRANGE_H
#define AIDW_ARRANGE_H

#include "core/model.h"

/*
 * Sorts and merges `count` valid samples into `model`, which has room for them and has every
 * field set but the counts of samples and of merges. The digest is left alone.
 */
bool aidw_model_build(aidw_context *context, const aidw_sample *samples, aidw_model *model);

#endif
