/* The covariances among the last target's neighbours. The next target has nearly the same ones. */
#pragma once

#include "index/index.h"
#include "methods/kriging/algebra.h"

#define aidw_start_cache KERNEL_NAME(aidw_start_cache)
#define aidw_hold_samples KERNEL_NAME(aidw_hold_samples)

#define SLOT_HINTS 1024 /* four times the largest neighbourhood, so that few samples share one */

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

static inline size_t cache_slots(uint32_t samples)
{
    return ((size_t)samples + 2 * LANES - 1) / (2 * LANES) * 2 * LANES;
}

static inline size_t cache_bytes(uint32_t samples)
{
    return (cache_slots(samples) + 4) * cache_slots(samples) * sizeof(double);
}

/*
 * Starts an empty cache for so many samples, in cache_bytes of memory that is aligned for a vector.
 */
void aidw_start_cache(covariance_cache *cache, uint32_t samples, double *memory);

/*
 * Makes the cache hold some distinct samples, and sets `slots` to where they are. The diagonal is
 * not kept.
 */
void aidw_hold_samples(const aidw_index *index, const aidw_variogram *variogram,
                       covariance_cache *cache, const uint32_t *samples, uint32_t count,
                       uint16_t *slots);
