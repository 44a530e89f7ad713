#include "postgres.h"

#include "access/detoast.h"
#include "access/xact.h"

#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/settings.h"

#define MOST_MODELS 512

typedef struct entry {
    aidw_indexed_model model;
    uint64 last_used; /* 0: empty */
    /* Where it was last seen in a TOAST table. Within a statement that names it without a read. */
    struct varatt_external stored_as;
    TimestampTz stored_during;
} entry;

static entry entries[MOST_MODELS], *latest = entries;
static uint64 uses;

static void evict(entry *victim)
{
    aidw_index_free(&victim->model.index);
    memset(victim, 0, sizeof *victim);
}

/* Evicts the least recently used, until `spare` entries are empty and the rest fit in `bytes`. */
static void trim(size_t bytes, int spare)
{
    for (;;) {
        entry *oldest = NULL;
        size_t held = 0;
        int empty = 0;
        for (entry *each = entries; each < entries + MOST_MODELS; each++) {
            held += each->model.index.arena.bytes;
            empty += each->last_used == 0;
            if (each->last_used > 0 && (!oldest || each->last_used < oldest->last_used))
                oldest = each;
        }
        if (!oldest || (held <= bytes && empty >= spare))
            return;
        evict(oldest);
    }
}

static size_t cache_bytes(void)
{
    return (size_t)aidw_setting.cache_size_kb * 1024;
}

static void check_header(const aidw_model *header, Datum model)
{
    aidw_error error = {.status = AIDW_OK};
    if (!aidw_model_check_header(header, toast_raw_datum_size(model), &error))
        aidw_raise(&error);
}

static aidw_model unchecked_header(Datum model)
{
    aidw_model header = {0};
    struct varlena *stored = (struct varlena *)DatumGetPointer(model);
    struct varlena *start =
        VARATT_IS_EXTENDED(stored) ? detoast_attr_slice(stored, 0, sizeof header) : stored;
    memcpy(&header, start, Min(sizeof header, VARSIZE(start)));
    if (start != stored)
        pfree(start);
    return header;
}

aidw_model aidw_model_header(Datum model)
{
    aidw_model header = unchecked_header(model);
    check_header(&header, model);
    return header;
}

const aidw_model *aidw_whole_model(aidw_context *context, Datum model)
{
    if (VARATT_IS_EXTENDED(DatumGetPointer(model)))
        aidw_require(aidw_reserve(context, toast_raw_datum_size(model)));
    const aidw_model *whole = (const aidw_model *)PG_DETOAST_DATUM(model);
    check_header(whole, model);
    return whole;
}

static entry *build(aidw_context *context, Datum datum)
{
    trim(cache_bytes(), 1);
    entry *fresh = entries;
    while (fresh->last_used > 0)
        fresh++;
    const aidw_model *model = aidw_whole_model(context, datum);
    if (!aidw_index_build(context, model, &model->options, &fresh->model.index)) {
        evict(fresh);
        aidw_require(false);
    }
    fresh->model.header = *model;
    if ((Pointer)model != DatumGetPointer(datum)) {
        context->memory_used -= VARSIZE(model);
        pfree((void *)model);
    }
    return fresh;
}

static bool has_digest(const entry *each, const aidw_model *header)
{
    return each->last_used > 0 &&
           memcmp(each->model.header.digest, header->digest, AIDW_DIGEST_BYTES) == 0;
}

static entry *find_by_digest(Datum model)
{
    aidw_model header = unchecked_header(model);
    if (has_digest(latest, &header))
        return latest;
    for (entry *each = entries; each < entries + MOST_MODELS; each++)
        if (has_digest(each, &header))
            return each;
    return NULL;
}

static entry *find_stored(const struct varatt_external *pointer)
{
    for (entry *each = entries; each < entries + MOST_MODELS; each++)
        if (each->stored_as.va_valueid == pointer->va_valueid &&
            each->stored_as.va_toastrelid == pointer->va_toastrelid &&
            each->stored_during == GetCurrentStatementStartTimestamp())
            return each;
    return NULL;
}

aidw_indexed_model *aidw_cached_index(aidw_context *context, Datum model, double *build_ms)
{
    struct varatt_external pointer = {0};
    entry *found = NULL;
    if (VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(model))) {
        VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(model));
        found = find_stored(&pointer);
    }
    if (!found)
        found = find_by_digest(model);
    if (found) {
        aidw_require(aidw_reserve(context, found->model.index.arena.bytes));
    } else {
        double start = aidw_now_ms();
        found = build(context, model);
        *build_ms += aidw_now_ms() - start;
    }
    found->stored_as = pointer;
    found->stored_during = GetCurrentStatementStartTimestamp();
    found->last_used = ++uses;
    latest = found;
    return &found->model;
}

/* The model in use may be larger than the cache. It goes when the transaction ends. */
static void after_transaction(XactEvent event, void *argument)
{
    static uint64 trimmed_at;
    static size_t trimmed_to;
    bool aborted = event == XACT_EVENT_ABORT;
    if (!aborted && event != XACT_EVENT_COMMIT && event != XACT_EVENT_PREPARE)
        return;
    size_t bytes = aborted ? 0 : cache_bytes();
    if (uses != trimmed_at || bytes < trimmed_to)
        trim(bytes, 0);
    for (entry *each = entries; uses != trimmed_at && each < entries + MOST_MODELS; each++)
        each->stored_during = 0;
    trimmed_at = uses;
    trimmed_to = bytes;
}

void aidw_register_cache_trimming(void)
{
    RegisterXactCallback(after_transaction, NULL);
}
