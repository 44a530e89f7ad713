#include "postgres.h"

#include "access/htup_details.h"

#include "pg/rows.h"

Datum aidw_row_datum(aidw_row *row, TupleDesc columns)
{
    if (!columns || columns->natts != row->count)
        elog(ERROR, "the aidw library does not match the extension's SQL definitions");
    return HeapTupleGetDatum(heap_form_tuple(columns, row->values, row->nulls));
}

TupleDesc aidw_result_columns(FunctionCallInfo fcinfo)
{
    TupleDesc columns;
    if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
        return NULL;
    return BlessTupleDesc(columns);
}

FuncCallContext *aidw_start_set(FunctionCallInfo fcinfo, size_t state_bytes)
{
    FuncCallContext *set = SRF_FIRSTCALL_INIT();
    MemoryContext previous = MemoryContextSwitchTo(set->multi_call_memory_ctx);
    set->tuple_desc = aidw_result_columns(fcinfo);
    set->user_fctx = palloc0(state_bytes);
    MemoryContextSwitchTo(previous);
    return set;
}
