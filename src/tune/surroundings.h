/*
 * The one search that tuning makes. Each scored sample gets the samples near it, and the rest
 * lumped by tree node. Every candidate is then scored from these lists, whatever its anisotropy.
 */
#ifndef AIDW_SURROUNDINGS_H
#define AIDW_SURROUNDINGS_H

#include "space/index.h"

/* The most samples that are scored, and the most neighbours that a candidate can rank. */
#define AIDW_MOST_SCORED 3000
#define AIDW_MOST_RANKED AIDW_MAX_K

/* Values are centred, and in units of their range. */
typedef struct aidw_lump {
    double offset[2]; /* on the ellipsoid, the distance and 0 */
    float count, mean;
} aidw_lump;

typedef struct aidw_scored_sample {
    aidw_lump *lumps; /* single samples come first */
    uint32_t lump_count, singles;
    double value;
    double weight; /* its share of the map: clustered samples count for less. They sum to 1. */
} aidw_scored_sample;

typedef struct aidw_surroundings {
    const aidw_index *index;
    uint32_t count, ranked;
    aidw_scored_sample *scored;
} aidw_surroundings;

/* In scratch memory. Each list can rank at least `ranked` neighbours, if the model has so many. */
bool aidw_surroundings_find(aidw_context *context, const aidw_index *index, uint32_t ranked,
                            aidw_surroundings *found);

#endif
