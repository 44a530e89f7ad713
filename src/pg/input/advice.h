/*
 * Notices about queries that work, but probably not as their authors think. Each is given once in a
 * statement.
 */
#pragma once

#include "fmgr.h"

#include "fit/fitting.h"
#include "index/index.h"

/* Advises on a model that has just been built. */
void aidw_advise_on_model(aidw_context *context, const aidw_model *model);

void aidw_advise_on_fit(aidw_context *context, const aidw_model *model,
                        const aidw_findings *findings);

/* Advises on the index of a model that has just been given barriers. */
void aidw_advise_on_barriers(const aidw_index *index);

/* For a raster that covers all of a model's samples. */
void aidw_advise_on_default_bounds(aidw_context *context, const aidw_model *model);

/* For cells over an envelope in some SRID. Returns whether they look mistaken. */
bool aidw_advise_on_cells(int32 srid, bool srid_is_assumed, const aidw_box *envelope,
                          double cell_size);

/* For a window whose many rows each hold a model of this size. */
void aidw_advise_on_spooled_model(size_t bytes);

/* For a partition of ST_AIDWEstimate that has targets and no sample. */
void aidw_advise_on_partition_without_samples(void);

/* For a call of ST_AIDWBarriers that has spent long on comparing its argument with the last. */
void aidw_advise_on_inline_barriers(void);
