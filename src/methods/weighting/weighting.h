/* What inverse distance weighting and the trend share, as both weigh samples by their distance. */
#pragma once

#include "cpu/search/neighbors.h"
#include "fit/fitter.h"

/* Gives the misfit as the scatter of the nearest samples about a plane, in the values' unit. */
extern const aidw_estimator aidw_plane_misfit;
/* For a method whose own weights are not at hand. The plane's imbalance stands in for theirs. */
extern const aidw_estimator aidw_plane_misfit_and_imbalance;

extern const aidw_fitter aidw_weighting_fitter;

bool aidw_refuse_variogram_option(aidw_key key, aidw_error *error);
