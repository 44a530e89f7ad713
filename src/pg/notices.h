/* What all notices and errors about users' data share. */
#pragma once

#include "access/parallel.h"

#include "pg/call.h"

#define AIDW_NAME_THE_SRID                                                                         \
    "ST_Extent and BOX() drop the SRID. Put it back with ST_SetSRID(bounds, srid), giving the "    \
    "SRID of the layer that the bounds came from."

/*
 * Whether a notice is still to be given in this statement. Each notice has a `said_in` of its own,
 * which starts at 0. Parallel workers give none, as each would say it again.
 */
static inline bool aidw_may_say(const uint64 *said_in)
{
    return *said_in != aidw_statement_number() && !IsParallelWorker();
}

/* The same, and it records that the notice is now given. */
static inline bool aidw_is_first_time(uint64 *said_in)
{
    const bool is_first = aidw_may_say(said_in);
    *said_in = aidw_statement_number();
    return is_first;
}

/* The `said_in` of all notices about wrong coordinates, as one mistake may show in several ways. */
extern uint64 aidw_said_misplaced;

static inline bool aidw_fits_on_the_globe(const aidw_box *box)
{
    return box->low[0] >= -180 && box->high[0] <= 360 && box->low[1] >= -90 && box->high[1] <= 90;
}

/* Describes a model by one of its samples, by which users can find its group. It must have one. */
const char *aidw_describe_model(const aidw_model *model);

/*
 * Returns whether a calibration failed for want of samples, and then moves its error out of the
 * context. Any other failure is raised.
 */
bool aidw_take_shortage(aidw_context *context, bool succeeded, aidw_error *shortage);

/* Says once that a result is NULL, as the model with that description could not be calibrated. */
void aidw_advise_on_shortage(const aidw_error *shortage, const char *model);

/*
 * Adds that description to any error in the input until aidw_end_blame. `blame` is a local variable
 * of the caller, and the model must outlast it.
 */
void aidw_blame_model(ErrorContextCallback *blame, const aidw_model *model);

static inline void aidw_end_blame(const ErrorContextCallback *blame)
{
    error_context_stack = blame->previous;
}
