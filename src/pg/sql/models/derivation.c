#include "postgres.h"

#include "access/detoast.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/input/advice.h"
#include "pg/model_datum.h"
#include "pg/notices.h"
#include "pg/planner.h"
#include "pg/sql/models/derivation.h"

/* Comparing this much, for rows that all turn out to have the same barriers, earns a notice. */
#define COMPARED_BYTES_FOR_NOTICE ((size_t)4 << 30)
#define LARGEST_CHEAP_BARRIERS (64 << 10)

typedef struct last_call {
    MemoryContext memory; /* NULL: there is none */
    uint8_t digest[AIDW_DIGEST_BYTES];
    Datum arguments[2]; /* after the model; barriers are held detoasted */
    Datum result;       /* 0 for NULL */

    /* A pointer into a TOAST table names the same barriers throughout one statement. */
    char stored_as[TOAST_POINTER_SIZE];
    uint64 statement;
    size_t compared_bytes;
} last_call;

static bool repeats_barriers(FunctionCallInfo fcinfo, last_call *last)
{
    const char *given = PG_GETARG_POINTER(1);
    const bool is_stored = VARATT_IS_EXTERNAL_ONDISK(given);
    if (aidw_has_fixed_barriers(fcinfo) ||
        (is_stored && last->statement == aidw_statement_number() &&
         memcmp(given, last->stored_as, sizeof last->stored_as) == 0))
        return true;
    const struct varlena *whole = PG_DETOAST_DATUM(PG_GETARG_DATUM(1));
    if (!datumIsEqual(last->arguments[0], PointerGetDatum(whole), false, -1))
        return false;
    if (is_stored) {
        memcpy(last->stored_as, given, sizeof last->stored_as);
        last->statement = aidw_statement_number();
    } else if (VARSIZE(whole) > LARGEST_CHEAP_BARRIERS &&
               (last->compared_bytes += VARSIZE(whole)) > COMPARED_BYTES_FOR_NOTICE) {
        aidw_advise_on_inline_barriers();
    }
    return true;
}

static Datum result_of(FunctionCallInfo fcinfo, const last_call *last)
{
    fcinfo->isnull = last->result == 0;
    return last->result;
}

Datum aidw_derive(FunctionCallInfo fcinfo, aidw_derivation *change, bool takes_barriers)
{
    if (!fcinfo->flinfo->fn_extra)
        fcinfo->flinfo->fn_extra =
            MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(last_call));
    last_call *last = fcinfo->flinfo->fn_extra, now = {0};
    for (int i = 1; i < PG_NARGS() && i <= (int)lengthof(now.arguments); i++)
        now.arguments[i - 1] = PG_GETARG_DATUM(i);
    aidw_model_digest(PG_GETARG_DATUM(0), now.digest);
    if (last->memory && memcmp(last->digest, now.digest, sizeof now.digest) == 0 &&
        (takes_barriers ? last->arguments[1] == now.arguments[1] && repeats_barriers(fcinfo, last)
                        : memcmp(last->arguments, now.arguments, sizeof now.arguments) == 0))
        return result_of(fcinfo, last);

    /* The old result may be in use for the current row, so it goes when that row's memory does. */
    if (last->memory)
        MemoryContextSetParent(last->memory, CurrentMemoryContext);
    last->memory = NULL;
    aidw_context *context = aidw_call_begin();
    aidw_model model;
    aidw_whole_model(context, PG_GETARG_DATUM(0), &model);
    model.keeps_sections = false;
    ErrorContextCallback blame;
    aidw_blame_model(&blame, &model);
    const bool has_result = change(fcinfo, context, &model);
    aidw_end_blame(&blame);
    now.memory =
        AllocSetContextCreate(CurrentMemoryContext, "aidw last model", ALLOCSET_SMALL_SIZES);
    MemoryContext previous = MemoryContextSwitchTo(now.memory);
    now.result = has_result ? aidw_store_model(context, &model) : 0;
    if (takes_barriers)
        now.arguments[0] = PointerGetDatum(PG_DETOAST_DATUM_COPY(now.arguments[0]));
    MemoryContextSwitchTo(previous);
    /* Barriers that cannot be indexed are refused here. The index stays in the cache. */
    if (takes_barriers)
        aidw_advise_on_barriers(
            &aidw_cached_index(context, fcinfo->flinfo, now.result, &(double){0})->index);
    aidw_call_end();
    MemoryContextSetParent(now.memory, fcinfo->flinfo->fn_mcxt);
    *last = now;
    return result_of(fcinfo, last);
}
