/* A model: cleaned samples in a canonical order, and their settings. This layout is format 1. */
#ifndef AIDW_MODEL_H
#define AIDW_MODEL_H

#include "core/method.h"

#define AIDW_MODEL_FORMAT 1
#define AIDW_MAX_COORDINATE 1e100
#define AIDW_DIGEST_BYTES 32
/* The text form of the largest model must fit in PostgreSQL's 1 GB, or it could not be dumped. */
#define AIDW_MAX_SAMPLES 32000000

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the model format is little-endian, and is read in place"
#endif

typedef struct aidw_sample {
    double x, y, value;
} aidw_sample;

/* The samples follow the header. */
typedef struct aidw_model {
    uint32_t length_word; /* the host's; not part of the text and binary forms */
    uint32_t format;
    uint8_t digest[AIDW_DIGEST_BYTES]; /* of all that follows */
    int32_t srid;
    uint32_t geodetic;
    uint64_t count, skipped, merged;
    aidw_options options;
} aidw_model;

static inline const aidw_sample *aidw_model_samples(const aidw_model *model)
{
    return (const aidw_sample *)(model + 1);
}

static inline size_t aidw_model_bytes(size_t samples)
{
    return sizeof(aidw_model) + samples * sizeof(aidw_sample);
}

/* The order of ties at equal distance: smaller x, then y, then value. */
AIDW_SHARED bool aidw_sample_precedes(aidw_sample a, aidw_sample b)
{
    if (a.x != b.x)
        return a.x < b.x;
    return a.y != b.y ? a.y < b.y : a.value < b.value;
}

bool aidw_model_check_settings(const aidw_model *model, aidw_error *error);

/* Is this a sound header for a model, or the samples gathered for one, of so many bytes? */
bool aidw_model_check_header(const aidw_model *model, size_t bytes, aidw_error *error);
bool aidw_samples_check(aidw_context *context, const aidw_sample *samples, size_t count,
                        bool geodetic);

#endif
