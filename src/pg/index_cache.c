/*
 * Idle entries are trimmed to aidw.cache_size, the oldest first. Entries that the running statement
 * still uses are held beyond that, within aidw.max_memory: the latest of each call site, and any
 * that it has come back to. So a statement that takes its models one after another holds few.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/xact.h"
#include "lib/ilist.h"
#include "utils/hsearch.h"

#include "formats/model_io.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/model_datum.h"
#include "pg/settings.h"

#define MOST_SITES 64
#define EVICTIONS_REMEMBERED 16384

/* Within a statement, a place in a TOAST table names a model without a read. */
typedef struct toast_key {
    Oid table, value;
} toast_key;

typedef struct entry {
    uint8_t digest[AIDW_DIGEST_BYTES]; /* the key */
    aidw_indexed_model model;
    dlist_node link;
    size_t bytes;     /* as last counted */
    uint64 statement; /* that last used it */
    bool is_held, came_back;
    toast_key stored_as;
} entry;

typedef struct toast_entry {
    toast_key key;
    entry *target;
} toast_entry;

static struct {
    HTAB *by_digest, *by_toast;
    dlist_head idle, held; /* the oldest first */
    size_t bytes;
    entry *latest;
    uint64 statement;
    int site_count;
    struct {
        const FmgrInfo *site;
        entry *used;
    } sites[MOST_SITES];
    uint32 evicted[EVICTIONS_REMEMBERED]; /* marks of what this statement used and lost */
} cache;

static void create_tables(void)
{
    HASHCTL digests = {.keysize = AIDW_DIGEST_BYTES, .entrysize = sizeof(entry)};
    HASHCTL places = {.keysize = sizeof(toast_key), .entrysize = sizeof(toast_entry)};
    cache.by_toast = hash_create("aidw stored models", 16, &places, HASH_ELEM | HASH_BLOBS);
    cache.by_digest = hash_create("aidw indexes", 16, &digests, HASH_ELEM | HASH_BLOBS);
    dlist_init(&cache.idle);
    dlist_init(&cache.held);
}

static uint32 *eviction_slot(const uint8_t *digest, uint32 *mark)
{
    uint32 words[2];
    memcpy(words, digest, sizeof words);
    *mark = words[1] + (uint32)cache.statement;
    return &cache.evicted[words[0] % EVICTIONS_REMEMBERED];
}

static void forget_place(entry *each)
{
    if (OidIsValid(each->stored_as.value))
        hash_search(cache.by_toast, &each->stored_as, HASH_REMOVE, NULL);
    each->stored_as = (toast_key){InvalidOid, InvalidOid};
}

static void evict(entry *victim)
{
    uint32 mark, *slot = eviction_slot(victim->digest, &mark);
    if (victim->statement == cache.statement)
        *slot = mark;
    for (int i = 0; i < cache.site_count; i++)
        if (cache.sites[i].used == victim)
            cache.sites[i].used = NULL;
    if (cache.latest == victim)
        cache.latest = NULL;
    forget_place(victim);
    aidw_index_free(&victim->model.index);
    cache.bytes -= victim->bytes;
    dlist_delete(&victim->link);
    hash_search(cache.by_digest, victim->digest, HASH_REMOVE, NULL);
}

/* An index grows when it is used, by its proxies. */
static void recount_latest(void)
{
    if (!cache.latest)
        return;
    cache.bytes -= cache.latest->bytes;
    cache.latest->bytes = sizeof(entry) + cache.latest->model.index.arena.bytes;
    cache.bytes += cache.latest->bytes;
}

static void trim(dlist_head *list, size_t bytes)
{
    recount_latest();
    while (cache.bytes > bytes && !dlist_is_empty(list))
        evict(dlist_head_element(entry, link, list));
}

static size_t cache_bytes(void)
{
    return (size_t)aidw_setting.cache_size_kb * 1024;
}

static void set_held(entry *each, bool held)
{
    dlist_delete(&each->link);
    dlist_push_tail(held ? &cache.held : &cache.idle, &each->link);
    each->is_held = held;
}

static void release_all(void)
{
    while (!dlist_is_empty(&cache.held))
        set_held(dlist_head_element(entry, link, &cache.held), false);
    cache.site_count = 0;
}

/* Where the site's entry is noted, after letting go of the one before unless it is `wanted`. */
static entry **move_site(const FmgrInfo *site, const entry *wanted)
{
    int number = 0;
    while (number < cache.site_count && cache.sites[number].site != site)
        number++;
    if (number == cache.site_count && number < MOST_SITES)
        cache.sites[cache.site_count++].used = NULL;
    number = Min(number, MOST_SITES - 1);
    entry *before = cache.sites[number].used;
    cache.sites[number].site = site;
    cache.sites[number].used = NULL;
    if (before && before != wanted && !before->came_back)
        set_held(before, false);
    return &cache.sites[number].used;
}

static entry *build(aidw_context *context, Datum datum)
{
    trim(&cache.idle, cache_bytes());
    trim(&cache.held, cache_bytes() + (size_t)aidw_setting.max_memory_kb * 1024);
    aidw_model model;
    const Datum whole = aidw_whole_model(context, datum, &model);
    entry *fresh = hash_search(cache.by_digest, model.digest, HASH_ENTER, NULL);
    memset(&fresh->model, 0, sizeof *fresh - offsetof(entry, model));
    dlist_push_tail(&cache.idle, &fresh->link);
    if (!aidw_index_build(context, &model, &fresh->model.index)) {
        evict(fresh);
        aidw_require(false);
    }
    fresh->model.header = model;
    aidw_model_forget_arrays(&fresh->model.header);
    aidw_release_whole_model(context, datum, whole);
    uint32 mark;
    const uint32 *slot = eviction_slot(fresh->digest, &mark);
    fresh->came_back = *slot == mark;
    fresh->statement = cache.statement;
    return fresh;
}

static toast_key place_of(Datum model)
{
    struct varatt_external pointer = {0};
    if (VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(model)))
        VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(model));
    return (toast_key){pointer.va_toastrelid, pointer.va_valueid};
}

static entry *find(Datum model, toast_key place)
{
    const toast_entry *stored =
        OidIsValid(place.value) ? hash_search(cache.by_toast, &place, HASH_FIND, NULL) : NULL;
    if (stored && stored->target->statement == cache.statement)
        return stored->target;
    if (stored)
        forget_place(stored->target);
    uint8_t digest[AIDW_DIGEST_BYTES];
    aidw_model_digest(model, digest);
    if (cache.latest && memcmp(cache.latest->digest, digest, sizeof digest) == 0)
        return cache.latest;
    return hash_search(cache.by_digest, digest, HASH_FIND, NULL);
}

static void note_use(entry *found, toast_key place)
{
    recount_latest();
    cache.latest = found;
    recount_latest();
    found->statement = cache.statement;
    set_held(found, true);
    if (memcmp(&place, &found->stored_as, sizeof place) == 0)
        return;
    forget_place(found);
    if (OidIsValid(place.value))
        ((toast_entry *)hash_search(cache.by_toast, &place, HASH_ENTER, NULL))->target = found;
    found->stored_as = place;
}

aidw_indexed_model *aidw_cached_index(aidw_context *context, const FmgrInfo *site, Datum model,
                                      double *build_ms)
{
    if (!cache.by_digest)
        create_tables();
    if (cache.statement != aidw_statement_number())
        release_all();
    cache.statement = aidw_statement_number();

    const toast_key place = place_of(model);
    entry *found = find(model, place);
    if (found)
        found->came_back =
            found->statement == cache.statement && (found->came_back || !found->is_held);
    entry **used = move_site(site, found);
    if (found) {
        aidw_require(aidw_reserve(context, found->model.index.arena.bytes));
    } else {
        double start = aidw_now_ms();
        found = build(context, model);
        *build_ms += aidw_now_ms() - start;
    }
    note_use(*used = found, place);
    return &found->model;
}

static void after_transaction(XactEvent event, void *argument)
{
    const bool aborted = event == XACT_EVENT_ABORT;
    if (!cache.by_digest || (!aborted && event != XACT_EVENT_COMMIT && event != XACT_EVENT_PREPARE))
        return;
    release_all();
    trim(&cache.idle, aborted ? 0 : cache_bytes());
}

void aidw_register_cache_trimming(void)
{
    RegisterXactCallback(after_transaction, NULL);
}
