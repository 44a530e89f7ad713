#include "postgres.h"

#include "utils/memutils.h"

#include "pg/calibration_cache.h"
#include "pg/call.h"
#include "pg/model_datum.h"
#include "pg/notices.h"
#include "pg/settings.h"

#define MOST_ENTRIES 1024 /* which take about 10 MB */
#define DESCRIPTION_BYTES 128

typedef struct calibration {
    aidw_calibration result;
    aidw_error shortage; /* its status is AIDW_OK if there is a result */
    char description[DESCRIPTION_BYTES];
} calibration;

static struct {
    uint8_t digests[MOST_ENTRIES][AIDW_DIGEST_BYTES];
    calibration *entries[MOST_ENTRIES];
    int count;
    int replaced; /* the entry that went last, once all are in use */
    uint64 statement;
} cache;

/* With aidw.cache_size = 0, a connection keeps nothing from one statement for the next. */
static void forget_if_unwanted(void)
{
    if (aidw_setting.cache_size_kb == 0 && cache.statement != aidw_statement_number())
        while (cache.count > 0)
            pfree(cache.entries[--cache.count]);
    cache.statement = aidw_statement_number();
}

static calibration *find(const uint8_t digest[AIDW_DIGEST_BYTES])
{
    for (int i = 0; i < cache.count; i++)
        if (memcmp(cache.digests[i], digest, AIDW_DIGEST_BYTES) == 0)
            return cache.entries[i];
    return NULL;
}

static calibration *keep(const uint8_t digest[AIDW_DIGEST_BYTES], const calibration *found)
{
    int slot;
    if (cache.count < MOST_ENTRIES) {
        cache.entries[cache.count] = MemoryContextAlloc(TopMemoryContext, sizeof *found);
        slot = cache.count++;
    } else {
        slot = cache.replaced = (cache.replaced + 1) % MOST_ENTRIES;
    }
    memcpy(cache.digests[slot], digest, AIDW_DIGEST_BYTES);
    *cache.entries[slot] = *found;
    return cache.entries[slot];
}

static void calibrate(aidw_context *context, const aidw_model *model, calibration *found)
{
    *found = (calibration){0};
    const bool succeeded = aidw_calibrate(context, model, &found->result);
    if (!aidw_take_shortage(context, succeeded, &found->shortage))
        return;
    strlcpy(found->description, aidw_describe_model(model), sizeof found->description);
}

aidw_calibration *aidw_cached_calibration(aidw_context *context, Datum stored,
                                          const aidw_model *whole)
{
    uint8_t digest[AIDW_DIGEST_BYTES];
    aidw_model_digest(stored, digest);
    forget_if_unwanted();
    calibration *entry = find(digest);
    if (!entry) {
        aidw_model model;
        const Datum read = whole ? stored : aidw_whole_model(context, stored, &model);
        calibration found;
        calibrate(context, whole ? whole : &model, &found);
        entry = keep(digest, &found);
        aidw_release_whole_model(context, stored, read);
    }
    if (entry->shortage.status == AIDW_OK)
        return &entry->result;
    aidw_advise_on_shortage(&entry->shortage, entry->description);
    return NULL;
}
