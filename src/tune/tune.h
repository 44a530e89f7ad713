/* Chooses a model's options by cross-validation. */
#ifndef AIDW_TUNE_H
#define AIDW_TUNE_H

#include "core/model.h"

/* What a whole tuning adds to the context's count of targets done. */
#define AIDW_TUNING_STEPS 100

/* Options that were given explicitly stay as they are. */
bool aidw_tune_options(aidw_context *context, const aidw_model *model, aidw_options *chosen);

#endif
