/* How kriging is fitted, and how its margins start. */
#pragma once

#include "fit/fitter.h"

extern const aidw_fitter aidw_kriging_fitter;
