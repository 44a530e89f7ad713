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

/* Moves an estimate for one of a model's rows to other attributes at the same place. */
double aidw_value_with_attributes(const aidw_model *model, size_t row, double value,
                                  const double *attributes);
