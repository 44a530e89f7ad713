/* The covariances among the last target's neighbours. The next target has nearly the same ones. */

#define SLOT_HINTS 1024
#define NO_SLOT UINT16_MAX

/*
 * Each sample has a slot. Arrays by slot have room for `stride`, which is an even number of
 * vectors.
 */
typedef struct covariance_cache {
    uint32_t stride;
    uint32_t *samples;
    double *positions[3];
    double *covariances;        /* by slot and slot */
    uint16_t hints[SLOT_HINTS]; /* the slot of the last sample with each hash */
} covariance_cache;

static uint16_t *hint_for(covariance_cache *cache, uint32_t sample)
{
    return &cache->hints[sample * 2654435761U >> 22];
}

static void fill_slot(const aidw_index *index, const aidw_variogram *variogram,
                      covariance_cache *cache, uint32_t slot, uint32_t sample)
{
    const uint32_t stride = cache->stride;
    double point[3], *row = cache->covariances + (size_t)slot * stride;
    aidw_sample_point(index, sample, point);
    cache->samples[slot] = sample;
    *hint_for(cache, sample) = (uint16_t)slot;
    vreal distances[AIDW_MAX_KRIGING_POINTS / LANES];
    for (uint32_t i = 0; i < stride / LANES; i++) {
        vreal steps[3];
        EACH (axis, 3)
            steps[axis] = load(cache->positions[axis] + (size_t)i * LANES) - point[axis];
        distances[i] = square_root(length2(3, steps));
    }
    find_covariances(variogram, distances, stride / LANES, (vreal *)row);
    EACH (axis, 3)
        cache->positions[axis][slot] = point[axis];
    for (uint32_t other = 0; other < stride; other++)
        cache->covariances[(size_t)other * stride + slot] = row[other];
}

/*
 * Makes the cache hold some distinct samples, and sets `slots` to where they are. The diagonal is
 * not kept.
 */
static void hold_samples(const aidw_index *index, const aidw_variogram *variogram,
                         covariance_cache *cache, const uint32_t *samples, uint32_t count,
                         uint16_t *slots)
{
    bool is_held[AIDW_MAX_KRIGING_POINTS + LANES];
    memset(is_held, 0, cache->stride);
    for (uint32_t i = 0; i < count; i++) {
        const uint16_t hint = *hint_for(cache, samples[i]);
        const bool is_there = cache->samples[hint] == samples[i];
        slots[i] = is_there ? hint : NO_SLOT;
        is_held[hint] |= is_there;
    }
    for (uint32_t i = 0, spare = 0; i < count; i++) {
        if (slots[i] != NO_SLOT)
            continue;
        while (is_held[spare])
            spare++;
        AIDW_ASSERT(spare < cache->stride);
        fill_slot(index, variogram, cache, spare, samples[i]);
        slots[i] = (uint16_t)spare++;
    }
}
