#include "formats/model_io.h"

/* The 1.1 interface neither allocates nor locks, so worker threads may use it. */
#define OPENSSL_API_COMPAT 0x10100000L
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <string.h>

#include "core/memory.h"
#include "core/method.h"
#include "core/parallel.h"
#include "formats/fixed_header.h"
#include "formats/sections.h"

#define BYTES_PER_DIGEST ((size_t)32768 * 24) /* part of the format */
#define TRIPLES_PER_RUN ((size_t)262144)

#define HASHED_FROM (AIDW_DIGEST_OFFSET + AIDW_DIGEST_BYTES)

/* Returns the oldest format that can hold the model. */
static uint32_t format_of(const aidw_model *model)
{
    const uint32_t fixed = model->keeps_sections ? 0 : aidw_oldest_fixed_format(model);
    return fixed != 0 ? fixed : AIDW_SECTIONED_FORMAT;
}

static size_t header_bytes(const aidw_model *model)
{
    const uint32_t format = format_of(model);
    aidw_header header;
    return format == AIDW_SECTIONED_FORMAT ? aidw_encode_sections(model, &header)
                                           : aidw_fixed_header_bytes(format);
}

size_t aidw_stored_bytes(const aidw_model *model)
{
    size_t bytes = header_bytes(model);
    for (int i = 0; i < AIDW_MODEL_ARRAYS; i++)
        bytes += aidw_model_arrays[i].bytes(model);
    return bytes;
}

void aidw_model_place(aidw_model *model, void *stored)
{
    AIDW_ASSERT((uintptr_t)stored % _Alignof(double) == 0);
    char *next = (char *)stored + header_bytes(model);
    for (int i = 0; i < AIDW_MODEL_ARRAYS; i++) {
        memcpy((char *)model + aidw_model_arrays[i].pointer_offset, &next, sizeof next);
        next += aidw_model_arrays[i].bytes(model);
    }
}

void aidw_model_forget_arrays(aidw_model *model)
{
    const void *const none = NULL;
    for (int i = 0; i < AIDW_MODEL_ARRAYS; i++)
        memcpy((char *)model + aidw_model_arrays[i].pointer_offset, &none, sizeof none);
}

aidw_model aidw_model_copy_to(const aidw_model *model, void *stored, aidw_copier *copy)
{
    aidw_model placed = *model;
    aidw_model_place(&placed, stored);
    for (int i = 0; i < AIDW_MODEL_ARRAYS; i++) {
        const aidw_model_array *array = &aidw_model_arrays[i];
        if (array->bytes(model) > 0)
            copy(aidw_array_in(&placed, array), aidw_array_in(model, array), array->bytes(model));
    }
    return placed;
}

void aidw_model_write_header(const aidw_model *model, void *stored)
{
    const uint32_t format = format_of(model);
    aidw_header header;
    const size_t bytes = format == AIDW_SECTIONED_FORMAT
                             ? aidw_encode_sections(model, &header)
                             : aidw_encode_fixed_header(model, format, &header);
    /* A change to a model's settings may move its arrays, and it must then be placed again. */
    AIDW_ASSERT((char *)model->rows == (char *)stored + bytes);
    memcpy((char *)stored + AIDW_LENGTH_WORD_BYTES, header.bytes + AIDW_LENGTH_WORD_BYTES,
           bytes - AIDW_LENGTH_WORD_BYTES);
}

bool aidw_model_read_header(const void *stored, size_t bytes, aidw_model *model, aidw_error *error)
{
    if (bytes < AIDW_COMMON_HEADER_BYTES)
        return aidw_corrupt(error, "it is truncated");
    uint32_t format;
    memcpy(&format, (const char *)stored + AIDW_FORMAT_OFFSET, sizeof format);
    if (format == 0 || format > AIDW_SECTIONED_FORMAT)
        return aidw_unknown_in_model(error, "format %u", format);
    const size_t at_hand = AIDW_MIN(bytes, AIDW_LONGEST_HEADER);
    if (format == AIDW_SECTIONED_FORMAT
            ? !aidw_decode_sections(stored, at_hand, model, error)
            : !aidw_decode_fixed_header(stored, at_hand, format, model, error))
        return false;
    /* The counts are bounded first, so that the length computed from them cannot overflow. */
    if (model->count > aidw_most_samples(&model->options) ||
        model->barrier_vertices > AIDW_MAX_BARRIER_VERTICES ||
        model->breakline_vertices > AIDW_MAX_BARRIER_VERTICES ||
        model->line_sample_count > AIDW_MAX_LINE_SAMPLES || format != format_of(model) ||
        bytes != aidw_stored_bytes(model))
        return aidw_corrupt(error, "its length does not match its sample count");
    return aidw_model_check_header(model, error);
}

typedef struct hashing {
    const char *body;
    uint8_t (*digests)[AIDW_DIGEST_BYTES];
} hashing;

static void hash_run(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const hashing *job = state;
    SHA256_CTX hash;
    SHA256_Init(&hash);
    SHA256_Update(&hash, job->body + begin, end - begin);
    SHA256_Final(job->digests[begin / BYTES_PER_DIGEST], &hash);
}

/*
 * SHA-256 of the header after the digest, and of the SHA-256 of each run of the rest. It must be
 * cryptographic: a model with another's digest would be answered from the other's cached index.
 */
static bool compute_digest(aidw_context *context, const aidw_model *model, const char *stored,
                           uint8_t *digest)
{
    aidw_arena mark = context->scratch;
    const size_t start = header_bytes(model), body = aidw_stored_bytes(model) - start;
    const size_t runs = aidw_run_count(body, BYTES_PER_DIGEST);
    hashing job = {stored + start, aidw_scratch(context, runs, AIDW_DIGEST_BYTES)};
    if (!job.digests || !aidw_parallel_for(context, body, BYTES_PER_DIGEST, hash_run, &job))
        return false;
    SHA256_CTX hash;
    SHA256_Init(&hash);
    SHA256_Update(&hash, stored + HASHED_FROM, start - HASHED_FROM);
    SHA256_Update(&hash, job.digests, runs * AIDW_DIGEST_BYTES);
    SHA256_Final(digest, &hash);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

bool aidw_model_seal(aidw_context *context, aidw_model *model, void *stored)
{
    aidw_model_write_header(model, stored);
    if (!compute_digest(context, model, stored, model->digest))
        return false;
    aidw_model_write_header(model, stored);
    return true;
}

bool aidw_partial_state_verify(aidw_context *context, void *stored, size_t bytes, aidw_model *model)
{
    if (!aidw_model_read_header(stored, bytes, model, &context->error))
        return false;
    aidw_model_place(model, stored);
    return aidw_model_check_arrays(context, model);
}

bool aidw_model_verify(aidw_context *context, void *stored, size_t bytes, aidw_model *model)
{
    uint8_t digest[AIDW_DIGEST_BYTES];
    if (!aidw_partial_state_verify(context, stored, bytes, model) ||
        !compute_digest(context, model, stored, digest))
        return false;
    if (model->count == 0)
        return aidw_corrupt(&context->error, "it has no sample");
    const aidw_method *method = aidw_method_of(&model->options);
    if (method->check_fitted && !method->check_fitted(&model->options, &context->error))
        return false;
    if (memcmp(digest, model->digest, sizeof digest) != 0)
        return aidw_corrupt(&context->error, "its content does not match its checksum");
    return aidw_model_check_values(context, model);
}

bool aidw_model_to_text(aidw_context *context, const void *stored, size_t bytes, char *text)
{
    const uint8_t *binary = (const uint8_t *)stored + AIDW_LENGTH_WORD_BYTES;
    bytes -= AIDW_LENGTH_WORD_BYTES;
    for (size_t done = 0; done < bytes; done += 3 * TRIPLES_PER_RUN) {
        if (aidw_interrupted(context))
            return false;
        EVP_EncodeBlock((uint8_t *)text + done / 3 * 4, binary + done,
                        (int)AIDW_MIN(bytes - done, 3 * TRIPLES_PER_RUN));
    }
    return true;
}

bool aidw_model_from_text(aidw_context *context, const char *text, size_t length, void *stored,
                          aidw_model *model)
{
    uint8_t *binary = (uint8_t *)stored + AIDW_LENGTH_WORD_BYTES;
    bool valid = length > 0 && length % 4 == 0;
    for (size_t done = 0; valid && done < length; done += 4 * TRIPLES_PER_RUN) {
        if (aidw_interrupted(context))
            return false;
        int run = (int)AIDW_MIN(length - done, 4 * TRIPLES_PER_RUN);
        valid = EVP_DecodeBlock(binary + done / 4 * 3, (const uint8_t *)text + done, run) ==
                run / 4 * 3;
    }
    if (!valid) {
        aidw_corrupt(&context->error, "its text is not base64");
        return aidw_hint(&context->error, "A model is made by the aggregate ST_AIDWModel.");
    }
    size_t padding = (size_t)(text[length - 1] == '=') + (text[length - 2] == '=');
    return aidw_model_verify(context, stored, aidw_room_for_text(length) - padding, model);
}
