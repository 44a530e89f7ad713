/* The text and binary forms of aidw_model. */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "formats/model_io.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/model_type.h"

#define BYTES_PER_POLL ((size_t)4 << 20)

void aidw_copy_bytes(void *to, const void *from, size_t bytes)
{
    for (size_t done = 0; done < bytes; done += BYTES_PER_POLL) {
        CHECK_FOR_INTERRUPTS();
        memcpy((char *)to + done, (const char *)from + done, Min(bytes - done, BYTES_PER_POLL));
    }
}

aidw_model *aidw_model_from_bytes(const char *bytes, size_t length)
{
    char *model = palloc(VARHDRSZ + length);
    aidw_prefer_huge_pages(model, length);
    SET_VARSIZE(model, VARHDRSZ + length);
    aidw_copy_bytes(model + VARHDRSZ, bytes, length);
    return (aidw_model *)model;
}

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
    aidw_model *model = aidw_call_palloc(aidw_room_for_text(length));
    aidw_require(aidw_model_from_text(context, text, length, model));
    aidw_call_end();
    SET_VARSIZE(model, aidw_model_bytes(model->count));
    PG_RETURN_POINTER(model);
}

PG_FUNCTION_INFO_V1(aidw_model_out);
Datum aidw_model_out(PG_FUNCTION_ARGS)
{
    aidw_context *context = begin_unbudgeted_call();
    const aidw_model *model = aidw_whole_model(context, PG_GETARG_DATUM(0));
    char *text = aidw_call_palloc(aidw_text_length(VARSIZE(model) - VARHDRSZ) + 1);
    aidw_require(aidw_model_to_text(context, model, text));
    aidw_call_end();
    PG_RETURN_CSTRING(text);
}

PG_FUNCTION_INFO_V1(aidw_model_recv);
Datum aidw_model_recv(PG_FUNCTION_ARGS)
{
    StringInfo message = (StringInfo)PG_GETARG_POINTER(0);
    aidw_model *model = aidw_model_from_bytes(message->data + message->cursor,
                                              (size_t)(message->len - message->cursor));
    message->cursor = message->len;
    aidw_require(aidw_model_verify(begin_unbudgeted_call(), model, VARSIZE(model)));
    aidw_call_end();
    PG_RETURN_POINTER(model);
}

PG_FUNCTION_INFO_V1(aidw_model_send);
Datum aidw_model_send(PG_FUNCTION_ARGS)
{
    struct varlena *model = PG_DETOAST_DATUM(PG_GETARG_DATUM(0));
    if ((Pointer)model != PG_GETARG_POINTER(0))
        PG_RETURN_POINTER(model);
    PG_RETURN_POINTER(aidw_model_from_bytes(VARDATA(model), VARSIZE(model) - VARHDRSZ));
}
