/* The calibrated distributions of the models that this connection has asked about lately. */
#pragma once

#include "fmgr.h"

#include "fit/calibration/calibrate.h"

/*
 * Returns a stored model's calibration, which is valid until this is called again. `whole` is the
 * model with its arrays, or NULL if the caller has not read those. With too few samples it gives a
 * notice, and returns NULL.
 */
aidw_calibration *aidw_cached_calibration(aidw_context *context, Datum stored,
                                          const aidw_model *whole);
