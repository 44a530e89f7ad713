/* What a function that is called for each row looks up only once for its place in a query. */
#pragma once

#include "pg/input/postgis.h"
#include "pg/rows.h"

typedef struct aidw_row_site {
    aidw_spatial_reader reader;
    TupleDesc columns;
    struct aidw_raster_lookup *lookup; /* NULL until a raster of covariates is read */
} aidw_row_site;

static inline aidw_row_site *aidw_row_site_of(FunctionCallInfo fcinfo)
{
    if (!fcinfo->flinfo->fn_extra) {
        MemoryContext previous = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
        aidw_row_site *site = palloc0(sizeof *site);
        site->columns = aidw_result_columns(fcinfo);
        fcinfo->flinfo->fn_extra = site;
        MemoryContextSwitchTo(previous);
    }
    return fcinfo->flinfo->fn_extra;
}
