/* The rules that kriging sets for a model's options. core/method.h says when each is applied. */
#pragma once

#include "core/options.h"

void aidw_imply_kriging_options(aidw_options *options);
bool aidw_refuse_weighting_option(aidw_key key, aidw_error *error);
bool aidw_check_kriging_options(const aidw_options *options, aidw_error *error);
bool aidw_check_variogram_is_fitted(const aidw_options *options, aidw_error *error);

/*
 * Whether the user gave the sills, the ranges and the nugget, so that only slopes may be fitted.
 */
bool aidw_variogram_is_given(const aidw_options *options);
