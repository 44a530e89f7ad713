/* Ordinary kriging of each neighbourhood (Matheron, 1963), with a given or fitted variogram. */
#pragma once

#include "core/method.h"

extern const aidw_method aidw_kriging_method;
