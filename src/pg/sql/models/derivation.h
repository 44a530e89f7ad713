/*
 * What the functions share that make a model from a model. Written inline they are called for each
 * row, so each place in a query remembers its last result.
 */
#pragma once

#include "fmgr.h"

#include "core/model.h"

/* Changes a model as the call's other arguments say. Returns false to make the result NULL. */
typedef bool aidw_derivation(FunctionCallInfo fcinfo, aidw_context *context, aidw_model *model);

/* The model is the first argument. The others are barriers, or up to two that pass by value. */
Datum aidw_derive(FunctionCallInfo fcinfo, aidw_derivation *change, bool takes_barriers);
