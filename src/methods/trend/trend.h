/* A plane or a quadratic surface through each neighbourhood, by the formulas of core/trend.h. */
#pragma once

#include "core/method.h"

extern const aidw_method aidw_trend_method;
