/* Chooses the samples that stand for a model's breaklines. */
#pragma once

#include "core/model.h"

/* Checks the breaklines, and replaces the model's line samples by new ones in scratch memory. */
bool aidw_sample_breaklines(aidw_context *context, aidw_model *model);
