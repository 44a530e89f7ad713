/* The text and binary forms of aidw_model, and its order. */
#include "postgres.h"

#include "common/hashfn.h"
#include "lib/stringinfo.h"

#include "formats/model_io.h"
#include "pg/call.h"
#include "pg/model_datum.h"

/* A dump must be written and restored whatever aidw.max_memory is. */
static aidw_context *begin_unbudgeted_call(void)
{
    aidw_context *context = aidw_call_begin();
    context->memory_limit = SIZE_MAX;
    return context;
}

PG_FUNCTION_INFO_V1(aidw_model_in);
Datum aidw_model_in(PG_FUNCTION_ARGS)
{
    const char *text = PG_GETARG_CSTRING(0);
    size_t length = strlen(text);
    aidw_context *context = begin_unbudgeted_call();
    void *stored = aidw_call_palloc(aidw_room_for_text(length));
    aidw_model model;
    if (aidw_model_from_text(context, text, length, stored, &model))
        SET_VARSIZE(stored, aidw_stored_bytes(&model));
    else
        aidw_refuse_input(fcinfo);
    aidw_call_end();
    PG_RETURN_POINTER(stored);
}

PG_FUNCTION_INFO_V1(aidw_model_out);
Datum aidw_model_out(PG_FUNCTION_ARGS)
{
    aidw_context *context = begin_unbudgeted_call();
    aidw_model model;
    const char *stored = DatumGetPointer(aidw_whole_model(context, PG_GETARG_DATUM(0), &model));
    char *text = aidw_call_palloc(aidw_text_length(VARSIZE(stored) - VARHDRSZ) + 1);
    aidw_require(aidw_model_to_text(context, stored, VARSIZE(stored), text));
    aidw_call_end();
    PG_RETURN_CSTRING(text);
}

static Datum read_binary_form(const char *bytes, size_t length)
{
    struct varlena *stored = aidw_varlena_of(bytes, length);
    aidw_model model;
    aidw_require(aidw_model_verify(begin_unbudgeted_call(), stored, VARSIZE(stored), &model));
    aidw_call_end();
    PG_RETURN_POINTER(stored);
}

PG_FUNCTION_INFO_V1(aidw_model_recv);
Datum aidw_model_recv(PG_FUNCTION_ARGS)
{
    StringInfo message = (StringInfo)PG_GETARG_POINTER(0);
    const int start = message->cursor;
    message->cursor = message->len;
    return read_binary_form(message->data + start, (size_t)(message->len - start));
}

PG_FUNCTION_INFO_V1(aidw_model_from_bytea);
Datum aidw_model_from_bytea(PG_FUNCTION_ARGS)
{
    const bytea *bytes = PG_GETARG_BYTEA_PP(0);
    return read_binary_form(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
}

PG_FUNCTION_INFO_V1(aidw_model_send);
Datum aidw_model_send(PG_FUNCTION_ARGS)
{
    struct varlena *model = PG_DETOAST_DATUM(PG_GETARG_DATUM(0));
    if ((Pointer)model != PG_GETARG_POINTER(0))
        PG_RETURN_POINTER(model);
    PG_RETURN_POINTER(aidw_varlena_of(VARDATA(model), VARSIZE(model) - VARHDRSZ));
}

/* By digest. Indexes on disk depend on this order, and on the hash below. */
static int compare(FunctionCallInfo fcinfo)
{
    uint8_t digests[2][AIDW_DIGEST_BYTES];
    aidw_model_digest(PG_GETARG_DATUM(0), digests[0]);
    aidw_model_digest(PG_GETARG_DATUM(1), digests[1]);
    const int order = memcmp(digests[0], digests[1], AIDW_DIGEST_BYTES);
    return (order > 0) - (order < 0);
}

#define DEFINE_COMPARISON(name, result)                                                            \
    PG_FUNCTION_INFO_V1(name);                                                                     \
    Datum name(PG_FUNCTION_ARGS)                                                                   \
    {                                                                                              \
        return result;                                                                             \
    }

DEFINE_COMPARISON(aidw_model_cmp, Int32GetDatum(compare(fcinfo)))
DEFINE_COMPARISON(aidw_model_eq, BoolGetDatum(compare(fcinfo) == 0))
DEFINE_COMPARISON(aidw_model_ne, BoolGetDatum(compare(fcinfo) != 0))
DEFINE_COMPARISON(aidw_model_lt, BoolGetDatum(compare(fcinfo) < 0))
DEFINE_COMPARISON(aidw_model_le, BoolGetDatum(compare(fcinfo) <= 0))
DEFINE_COMPARISON(aidw_model_gt, BoolGetDatum(compare(fcinfo) > 0))
DEFINE_COMPARISON(aidw_model_ge, BoolGetDatum(compare(fcinfo) >= 0))

PG_FUNCTION_INFO_V1(aidw_model_hash);
Datum aidw_model_hash(PG_FUNCTION_ARGS)
{
    uint8_t digest[AIDW_DIGEST_BYTES];
    aidw_model_digest(PG_GETARG_DATUM(0), digest);
    return hash_any(digest, AIDW_DIGEST_BYTES);
}

PG_FUNCTION_INFO_V1(aidw_model_hash_extended);
Datum aidw_model_hash_extended(PG_FUNCTION_ARGS)
{
    uint8_t digest[AIDW_DIGEST_BYTES];
    aidw_model_digest(PG_GETARG_DATUM(0), digest);
    return hash_any_extended(digest, AIDW_DIGEST_BYTES, (uint64)PG_GETARG_INT64(1));
}
