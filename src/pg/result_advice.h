/* Notices about where a model is asked for values, and about what it gives there. */
#pragma once

#include "plan/job.h"

/*
 * For bounds or an area, whose envelope is in the model's coordinates. `has_srid` says whether the
 * user named one.
 */
void aidw_advise_on_bounds(const aidw_index *index, const aidw_box *envelope, bool has_srid);

/* For a job that has run, with targets that the user chose. */
void aidw_advise_on_targets(const aidw_index *index, const aidw_job *job);

/* For any job that has run. */
void aidw_advise_on_values(const aidw_index *index, const aidw_job *job);

/* For an average of a model over more than a point. */
void aidw_advise_on_averaging(const aidw_index *index);
