/*
 * The distances to a target's k nearest samples, for a method whose own search does not find them.
 */
#pragma once

#include "cpu/search/neighbors.h"

extern const aidw_estimator aidw_spacing_estimator;
