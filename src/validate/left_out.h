/* Cross-validation of a model that pools its duplicates. Its index holds places, and not rows. */
#pragma once

#include "plan/job.h"
#include "space/places.h"

/*
 * Turns the values and powers of leaving out each place into those of leaving out each row. The
 * arrays must have room for the rows. Without a gap, a reading gets the mean of the others at its
 * place.
 */
bool aidw_unpool_results(aidw_context *context, const aidw_model *model, const aidw_places *places,
                         bool has_gap, aidw_results results);

/* Moves the value of a place to one of its readings, whose covariate may differ from their mean. */
double aidw_value_at_reading(const aidw_model *model, uint32_t row, const aidw_places *places,
                             uint32_t place, double value);
