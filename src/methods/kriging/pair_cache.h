/*
 * The semivariances among the samples of the last shared rows. The next pixels have nearly the same
 * ones. A pair has the same bits here as in a lane of its own.
 */
#pragma once

#include "cpu/covariance/lane_semivariances.h"
#include "methods/kriging/lane_neighbors.h"

/* Each sample has a slot. Arrays by slot have room for `stride`, which is whole vectors. */
typedef struct pair_cache {
    int stride, count;
    uint32_t samples[MOST_ROWS]; /* in their order */
    uint16_t slots[MOST_ROWS];   /* of each of those */
    double positions[3][MOST_ROWS];
    _Alignas(64) real semivariances[]; /* by slot and slot */
} pair_cache;

static int cache_stride(uint32_t most)
{
    return (most_rows(most) + LANES - 1) / LANES * LANES;
}

static size_t cache_bytes(uint32_t most)
{
    const size_t stride = (size_t)cache_stride(most);
    return sizeof(pair_cache) + (stride * stride * sizeof(real) + 63) / 64 * 64;
}

static void start_cache(void *memory, uint32_t most)
{
    pair_cache *cache = memory;
    cache->stride = cache_stride(most);
    cache->count = 0;
    EACH (axis, 3)
        memset(cache->positions[axis], 0, (size_t)cache->stride * sizeof(double));
}

/* Sets the semivariances between one slot and the first `used`, in both directions. */
INLINE void fill_slot(int dimensions, const aidw_variogram *variogram, pair_cache *cache, int slot,
                      int used)
{
    const int vectors = (used + LANES - 1) / LANES;
    vreal distances[MOST_ROWS / LANES + WAYS], found[MOST_ROWS / LANES + WAYS];
    halves_of_doubles to[3];
    EACH (axis, dimensions)
        splat_doubles(cache->positions[axis][slot], (double *)to[axis].halves);
    for (int v = 0; v < vectors; v++) {
        const int first = v * LANES;
        const double *from[3] = {cache->positions[0] + first, cache->positions[1] + first,
                                 cache->positions[2] + first};
        distances[v] = distance_between(dimensions, from, to);
    }
    EACH (way, WAYS - 1)
        distances[vectors + way] = splat(0);
    find_semivariances(variogram, distances, vectors, found);

    const ptrdiff_t stride = cache->stride;
    real *row = cache->semivariances + slot * stride;
    for (int v = 0; v < vectors; v++)
        store(row + (ptrdiff_t)v * LANES, found[v]);
    for (int other = 0; other < used; other++)
        cache->semivariances[other * stride + slot] = row[other];
}

/* Makes the cache hold the samples of some shared rows, so that `slots` has one for each row. */
INLINE void hold_rows(int dimensions, const aidw_variogram *variogram, const neighbor_row *rows,
                      int count, pair_cache *cache)
{
    enum { NO_SLOT = UINT16_MAX };
    uint16_t slots[MOST_ROWS];
    bool is_held[MOST_ROWS];
    memset(is_held, 0, (size_t)cache->stride);
    int used = 0;
    for (int i = 0, old = 0; i < count; i++) {
        while (old < cache->count && cache->samples[old] < rows[i].sample[0])
            old++;
        slots[i] = NO_SLOT;
        if (old < cache->count && cache->samples[old] == rows[i].sample[0]) {
            slots[i] = cache->slots[old++];
            is_held[slots[i]] = true;
            used = AIDW_MAX(used, slots[i] + 1);
        }
    }
    for (int i = 0, spare = 0; i < count; i++) {
        if (slots[i] == NO_SLOT) {
            while (is_held[spare])
                spare++;
            AIDW_ASSERT(spare < cache->stride);
            slots[i] = (uint16_t)spare++;
            used = AIDW_MAX(used, spare);
            EACH (axis, dimensions)
                cache->positions[axis][slots[i]] = rows[i].position[axis][0];
            fill_slot(dimensions, variogram, cache, slots[i], used);
        }
        cache->samples[i] = (uint32_t)rows[i].sample[0];
        cache->slots[i] = slots[i];
    }
    cache->count = count;
}
