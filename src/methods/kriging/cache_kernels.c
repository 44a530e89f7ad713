#include "methods/kriging/cache_kernels.h"

#include "cpu/search/lane_points.h"

#define NO_SLOT UINT16_MAX

void aidw_start_cache(covariance_cache *cache, uint32_t samples, double *memory)
{
    const size_t slots = cache->stride = (uint32_t)cache_slots(samples);
    EACH (axis, 3)
        cache->positions[axis] = memset(memory + axis * slots, 0, slots * sizeof *memory);
    cache->samples = memset(memory + 3 * slots, 0xff, slots * sizeof *cache->samples);
    cache->covariances = memory + 4 * slots;
    memset(cache->hints, 0, sizeof cache->hints);
}

/* The hash is Knuth's multiplicative one, cut to the ten bits of SLOT_HINTS. */
static uint16_t *hint_for(covariance_cache *cache, uint32_t sample)
{
    return &cache->hints[sample * 2654435761U >> 22];
}

/* Puts a sample in a slot, with its covariances to the samples in all the others. */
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

void aidw_hold_samples(const aidw_index *index, const aidw_variogram *variogram,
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
