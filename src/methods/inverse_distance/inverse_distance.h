/* Inverse distance weighting (Shepard, 1968), with the adaptive power of core/idw.h. */
#pragma once

#include "core/method.h"

extern const aidw_method aidw_inverse_distance_method;
