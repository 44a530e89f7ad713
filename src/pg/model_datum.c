#include "postgres.h"

#include "access/detoast.h"
#include "miscadmin.h"

#include "formats/model_io.h"
#include "pg/call.h"
#include "pg/model_datum.h"
#include "plan/outputs.h"

#define BYTES_PER_POLL ((size_t)4 << 20)

void aidw_copy_bytes(void *to, const void *from, size_t bytes)
{
    for (size_t done = 0; done < bytes; done += BYTES_PER_POLL) {
        CHECK_FOR_INTERRUPTS();
        memcpy((char *)to + done, (const char *)from + done, Min(bytes - done, BYTES_PER_POLL));
    }
}

struct varlena *aidw_varlena_of(const char *bytes, size_t length)
{
    char *model = palloc(VARHDRSZ + length);
    aidw_prefer_huge_pages(model, length);
    SET_VARSIZE(model, VARHDRSZ + length);
    aidw_copy_bytes(model + VARHDRSZ, bytes, length);
    return (struct varlena *)model;
}

/* Copies the first bytes of a stored model. What a shorter one lacks is left at 0. */
static void copy_start(Datum datum, void *start, size_t bytes)
{
    struct varlena *stored = (struct varlena *)DatumGetPointer(datum);
    struct varlena *slice =
        VARATT_IS_EXTENDED(stored) ? detoast_attr_slice(stored, 0, (int32)bytes) : stored;
    memset(start, 0, bytes);
    memcpy(start, slice, Min(bytes, VARSIZE(slice)));
    if (slice != stored)
        pfree(slice);
}

void aidw_model_digest(Datum datum, uint8_t digest[AIDW_DIGEST_BYTES])
{
    uint8_t start[AIDW_DIGEST_OFFSET + AIDW_DIGEST_BYTES];
    copy_start(datum, start, sizeof start);
    memcpy(digest, start + AIDW_DIGEST_OFFSET, AIDW_DIGEST_BYTES);
}

aidw_model aidw_model_header(Datum datum)
{
    aidw_header start;
    copy_start(datum, &start, sizeof start);
    aidw_model model;
    aidw_error error = {.status = AIDW_OK};
    if (!aidw_model_read_header(&start, toast_raw_datum_size(datum), &model, &error))
        aidw_raise(&error);
    return model;
}

Datum aidw_whole_model(aidw_context *context, Datum datum, aidw_model *model)
{
    if (VARATT_IS_EXTENDED(DatumGetPointer(datum)))
        aidw_require(aidw_reserve(context, toast_raw_datum_size(datum)));
    struct varlena *whole = PG_DETOAST_DATUM(datum);
    *model = aidw_model_header(PointerGetDatum(whole));
    aidw_model_place(model, whole);
    return PointerGetDatum(whole);
}

void aidw_release_whole_model(aidw_context *context, Datum datum, Datum whole)
{
    if (whole == datum)
        return;
    context->memory_used -= VARSIZE(DatumGetPointer(whole));
    pfree(DatumGetPointer(whole));
}

Datum aidw_store_model(aidw_context *context, const aidw_model *model)
{
    void *stored = aidw_call_palloc(aidw_stored_bytes(model));
    SET_VARSIZE(stored, aidw_stored_bytes(model));
    aidw_model copy = aidw_model_copy_to(model, stored, aidw_copy_bytes);
    aidw_require(aidw_model_seal(context, &copy, stored));
    return PointerGetDatum(stored);
}

void aidw_require_values(const aidw_model *model, const char *doing)
{
    const aidw_output_rule *output = &aidw_output_rules[model->output];
    if (model->output != AIDW_OUTPUT_VALUE)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("a %s cannot be %s", output->name, doing),
                errhint("Use the model that it was made from, and call %s last.", output->maker));
}

void aidw_require_estimates(const aidw_model *model, const char *wanted, const char *function)
{
    const aidw_output_rule *output = &aidw_output_rules[model->output];
    if (model->output != AIDW_OUTPUT_VALUE)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("a %s cannot be given %s", output->name, wanted),
                errhint("A %s already allows for the model's error. Call %s on the model that was "
                        "given to %s.",
                        output->name, function, output->maker));
}
