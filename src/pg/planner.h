/* Keeps the planner from choices that would read or copy a whole model for each row. */
#pragma once

#include "fmgr.h"
#include "nodes/primnodes.h"

/*
 * A call of ST_AIDWBarriers whose barriers cannot change while the query runs is marked with this
 * form, which the parser gives only to built-in functions. The planner ignores a call's form when
 * it matches an index or sends the call to another server.
 */
#define AIDW_FIXED_BARRIERS_MARK COERCE_SQL_SYNTAX

static inline bool aidw_has_fixed_barriers(FunctionCallInfo fcinfo)
{
    const Node *call = fcinfo->flinfo->fn_expr;
    return call && IsA(call, FuncExpr) &&
           ((const FuncExpr *)call)->funcformat == AIDW_FIXED_BARRIERS_MARK;
}

void aidw_register_planner_hook(void);
