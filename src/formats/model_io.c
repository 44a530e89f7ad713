#include "formats/model_io.h"

/* The 1.1 interface neither allocates nor locks, so worker threads may use it. */
#define OPENSSL_API_COMPAT 0x10100000L
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <string.h>

#include "core/memory.h"
#include "core/parallel.h"

/* Part of format 1. */
#define SAMPLES_PER_DIGEST ((size_t)32768)
#define TRIPLES_PER_RUN ((size_t)262144)

typedef struct hashing {
    const aidw_sample *samples;
    uint8_t (*digests)[AIDW_DIGEST_BYTES];
} hashing;

static void hash_run(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const hashing *job = state;
    SHA256_CTX hash;
    SHA256_Init(&hash);
    SHA256_Update(&hash, job->samples + begin, (end - begin) * sizeof(aidw_sample));
    SHA256_Final(job->digests[begin / SAMPLES_PER_DIGEST], &hash);
}

/*
 * SHA-256 of the header after the digest, and of the SHA-256 of each run of samples. It must be
 * cryptographic: a model with another's digest would be answered from the other's cached index.
 */
static bool compute_digest(aidw_context *context, const aidw_model *model, uint8_t *digest)
{
    aidw_arena mark = context->scratch;
    size_t runs = aidw_run_count(model->count, SAMPLES_PER_DIGEST);
    hashing job = {aidw_model_samples(model), aidw_scratch(context, runs, AIDW_DIGEST_BYTES)};
    if (!job.digests ||
        !aidw_parallel_for(context, model->count, SAMPLES_PER_DIGEST, hash_run, &job))
        return false;
    const size_t unhashed = offsetof(aidw_model, srid);
    SHA256_CTX hash;
    SHA256_Init(&hash);
    SHA256_Update(&hash, (const char *)model + unhashed, sizeof *model - unhashed);
    SHA256_Update(&hash, job.digests, runs * AIDW_DIGEST_BYTES);
    SHA256_Final(digest, &hash);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

bool aidw_model_seal(aidw_context *context, aidw_model *model)
{
    return compute_digest(context, model, model->digest);
}

bool aidw_partial_state_verify(aidw_context *context, const aidw_model *state, size_t bytes)
{
    return aidw_model_check_header(state, bytes, &context->error) &&
           aidw_samples_check(context, aidw_model_samples(state), state->count, state->geodetic);
}

bool aidw_model_verify(aidw_context *context, const aidw_model *model, size_t bytes)
{
    uint8_t digest[AIDW_DIGEST_BYTES];
    if (!aidw_partial_state_verify(context, model, bytes) ||
        !compute_digest(context, model, digest))
        return false;
    if (model->count == 0)
        return aidw_fail(&context->error, AIDW_CORRUPT, "invalid aidw_model: it has no sample");
    return memcmp(digest, model->digest, sizeof digest) == 0 ||
           aidw_fail(&context->error, AIDW_CORRUPT,
                     "invalid aidw_model: its content does not match its checksum");
}

bool aidw_model_to_text(aidw_context *context, const aidw_model *model, char *text)
{
    const uint8_t *binary = (const uint8_t *)model + AIDW_LENGTH_WORD_BYTES;
    size_t bytes = aidw_model_bytes(model->count) - AIDW_LENGTH_WORD_BYTES;
    for (size_t done = 0; done < bytes; done += 3 * TRIPLES_PER_RUN) {
        if (aidw_interrupted(context))
            return false;
        EVP_EncodeBlock((uint8_t *)text + done / 3 * 4, binary + done,
                        (int)AIDW_MIN(bytes - done, 3 * TRIPLES_PER_RUN));
    }
    return true;
}

bool aidw_model_from_text(aidw_context *context, const char *text, size_t length, aidw_model *model)
{
    uint8_t *binary = (uint8_t *)model + AIDW_LENGTH_WORD_BYTES;
    bool valid = length > 0 && length % 4 == 0;
    for (size_t done = 0; valid && done < length; done += 4 * TRIPLES_PER_RUN) {
        if (aidw_interrupted(context))
            return false;
        int run = (int)AIDW_MIN(length - done, 4 * TRIPLES_PER_RUN);
        valid = EVP_DecodeBlock(binary + done / 4 * 3, (const uint8_t *)text + done, run) ==
                run / 4 * 3;
    }
    if (!valid) {
        aidw_fail(&context->error, AIDW_CORRUPT, "invalid aidw_model: its text is not base64");
        return aidw_hint(&context->error, "A model is made by the aggregate ST_AIDWModel.");
    }
    size_t padding = (size_t)(text[length - 1] == '=') + (text[length - 2] == '=');
    return aidw_model_verify(context, model, aidw_room_for_text(length) - padding);
}
