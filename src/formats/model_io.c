#include "formats/model_io.h"

/* The 1.1 interface neither allocates nor locks, so worker threads may use it. */
#define OPENSSL_API_COMPAT 0x10100000L
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <string.h>

#include "core/memory.h"
#include "core/parallel.h"

#define BYTES_PER_DIGEST ((size_t)32768 * 24) /* part of the format */
#define TRIPLES_PER_RUN ((size_t)262144)

/* Format 2. Format 1 stops within the options. */
typedef struct stored_header {
    uint32_t length_word, format;
    uint8_t digest[AIDW_DIGEST_BYTES]; /* of all that follows */
    int32_t srid;
    uint32_t geodetic;
    uint64_t count, skipped, merged;
    aidw_options options;
    aidw_ellipsoid ellipsoid;
    aidw_margin margin;
    uint64_t barrier_vertices;
} stored_header;

#define FORMAT_1_HEADER offsetof(stored_header, options.stiffness)

_Static_assert(FORMAT_1_HEADER == 200 && sizeof(stored_header) == AIDW_LONGEST_HEADER &&
                   offsetof(stored_header, digest) == AIDW_DIGEST_OFFSET,
               "a format has changed");

static stored_header header_of(const aidw_model *model)
{
    stored_header header = {.srid = model->srid,
                            .geodetic = model->geodetic,
                            .count = model->count,
                            .skipped = model->skipped,
                            .merged = model->merged,
                            .options = model->options,
                            .ellipsoid = model->ellipsoid,
                            .margin = model->margin,
                            .barrier_vertices = model->barrier_vertices};
    memcpy(header.digest, model->digest, AIDW_DIGEST_BYTES);
    return header;
}

/* What a header of format 1 stands for, beyond its end. */
static stored_header default_header(void)
{
    return (stored_header){.options = aidw_default_options(), .ellipsoid = aidw_wgs84()};
}

static size_t header_bytes(const aidw_model *model)
{
    const stored_header own = header_of(model), defaults = default_header();
    return memcmp((const char *)&own + FORMAT_1_HEADER, (const char *)&defaults + FORMAT_1_HEADER,
                  sizeof own - FORMAT_1_HEADER) == 0
               ? FORMAT_1_HEADER
               : sizeof own;
}

size_t aidw_stored_bytes(const aidw_model *model)
{
    return header_bytes(model) + aidw_rows_bytes(&model->options, model->count) +
           model->barrier_vertices * sizeof *model->barriers;
}

void aidw_model_place(aidw_model *model, void *stored)
{
    model->rows = (double *)((char *)stored + header_bytes(model));
    model->barriers = (double(*)[2])(model->rows + model->count * aidw_row_width(&model->options));
}

void aidw_model_write_header(const aidw_model *model, void *stored)
{
    stored_header header = header_of(model);
    const size_t bytes = header_bytes(model);
    header.format = bytes == FORMAT_1_HEADER ? 1 : 2;
    memcpy((char *)stored + AIDW_LENGTH_WORD_BYTES, (char *)&header + AIDW_LENGTH_WORD_BYTES,
           bytes - AIDW_LENGTH_WORD_BYTES);
}

bool aidw_model_read_header(const void *stored, size_t bytes, aidw_model *model, aidw_error *error)
{
    stored_header header = default_header();
    memcpy(&header, stored, AIDW_MIN(bytes, FORMAT_1_HEADER));
    const size_t length = header.format == 2 ? sizeof header : FORMAT_1_HEADER;
    if (bytes < length)
        return aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: it is truncated");
    if (header.format != 1 && header.format != 2) {
        aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: format %u is unknown", header.format);
        return aidw_hint(error, "It may come from a newer release of aidw.");
    }
    memcpy(&header, stored, length);
    *model = (aidw_model){.srid = header.srid,
                          .geodetic = header.geodetic,
                          .count = header.count,
                          .skipped = header.skipped,
                          .merged = header.merged,
                          .options = header.options,
                          .ellipsoid = header.ellipsoid,
                          .margin = header.margin,
                          .barrier_vertices = header.barrier_vertices};
    memcpy(model->digest, header.digest, AIDW_DIGEST_BYTES);
    if (model->count > aidw_most_samples(&model->options) ||
        model->barrier_vertices > AIDW_MAX_BARRIER_VERTICES || length != header_bytes(model) ||
        bytes != aidw_stored_bytes(model))
        return aidw_fail(error, AIDW_CORRUPT,
                         "invalid aidw_model: its length does not match its sample count");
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
    const size_t header = header_bytes(model), body = aidw_stored_bytes(model) - header;
    const size_t runs = aidw_run_count(body, BYTES_PER_DIGEST);
    hashing job = {stored + header, aidw_scratch(context, runs, AIDW_DIGEST_BYTES)};
    if (!job.digests || !aidw_parallel_for(context, body, BYTES_PER_DIGEST, hash_run, &job))
        return false;
    const size_t unhashed = offsetof(stored_header, srid);
    SHA256_CTX hash;
    SHA256_Init(&hash);
    SHA256_Update(&hash, stored + unhashed, header - unhashed);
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
        return aidw_fail(&context->error, AIDW_CORRUPT, "invalid aidw_model: it has no sample");
    return memcmp(digest, model->digest, sizeof digest) == 0 ||
           aidw_fail(&context->error, AIDW_CORRUPT,
                     "invalid aidw_model: its content does not match its checksum");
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
        aidw_fail(&context->error, AIDW_CORRUPT, "invalid aidw_model: its text is not base64");
        return aidw_hint(&context->error, "A model is made by the aggregate ST_AIDWModel.");
    }
    size_t padding = (size_t)(text[length - 1] == '=') + (text[length - 2] == '=');
    return aidw_model_verify(context, stored, aidw_room_for_text(length) - padding, model);
}
