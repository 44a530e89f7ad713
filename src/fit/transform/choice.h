/* What transform=auto chooses. */
#pragma once

#include "core/model.h"

/* Replaces transform=auto by its choice, and leaves any other transform as it is. */
bool aidw_choose_transform(aidw_context *context, aidw_model *model);
