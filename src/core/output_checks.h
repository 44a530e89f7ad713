/* Checks the numbers that a stored model's output is computed from. */
#pragma once

#include "core/model.h"

/* The first reads only the header, and the second only the arrays. */
bool aidw_check_output_settings(const aidw_model *model, aidw_error *error);
bool aidw_check_output_arrays(const aidw_model *model, aidw_error *error);
