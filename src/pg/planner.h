/* Keeps the planner from choices that would read or copy a whole model for each row. */
#pragma once

#include "catalog/pg_collation.h"
#include "fmgr.h"

/*
 * A call of ST_AIDWBarriers whose barriers cannot change while the query runs is marked with this
 * collation. None of its arguments is collatable, so the mark has no other effect or source.
 */
#define AIDW_FIXED_BARRIERS_MARK C_COLLATION_OID

static inline bool aidw_has_fixed_barriers(FunctionCallInfo fcinfo)
{
    return PG_GET_COLLATION() == AIDW_FIXED_BARRIERS_MARK;
}

void aidw_register_planner_hook(void);
