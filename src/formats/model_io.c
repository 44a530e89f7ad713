#include "formats/model_io.h"

/* The 1.1 interface neither allocates nor locks, so worker threads may use it. */
#define OPENSSL_API_COMPAT 0x10100000L
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <string.h>

#include "core/memory.h"
#include "core/parallel.h"
#include "core/variogram.h"

#define BYTES_PER_DIGEST ((size_t)32768 * 24) /* part of the format */
#define TRIPLES_PER_RUN ((size_t)262144)

#define FORMAT_OFFSET 4
#define HASHED_FROM (AIDW_DIGEST_OFFSET + AIDW_DIGEST_BYTES)

/* By format. Each header is the start of the next, and stands for the defaults of what it lacks. */
static const size_t header_lengths[] = {[1] = 200, [2] = 336, [3] = AIDW_LONGEST_HEADER};

/* Where the header has each field of a model. The options' places are in their own table. */
#define FIELD(name, stored_at)                                                                     \
    {                                                                                              \
        offsetof(aidw_model, name), sizeof(((aidw_model *)0)->name), stored_at                     \
    }
static const struct {
    size_t offset, bytes, stored_at;
} fields[] = {FIELD(digest, AIDW_DIGEST_OFFSET),
              FIELD(srid, 40),
              FIELD(geodetic, 44),
              FIELD(count, 48),
              FIELD(skipped, 56),
              FIELD(merged, 64),
              FIELD(options.given, 192),
              FIELD(ellipsoid, 264),
              FIELD(margin, 280),
              FIELD(barrier_vertices, 328),
              FIELD(is_variance, 388),
              FIELD(slope_margin, 392)};

typedef struct header {
    char bytes[AIDW_LONGEST_HEADER];
} header;

static void copy_field(void *field, char *stored, size_t bytes, bool writes)
{
    memcpy(writes ? stored : field, writes ? field : stored, bytes);
}

/* Copies every field from a model to a header if it `writes`, and else the other way. */
static void copy_fields(aidw_model *model, header *stored, bool writes)
{
    for (size_t i = 0; i < AIDW_LENGTH(fields); i++)
        copy_field((char *)model + fields[i].offset, stored->bytes + fields[i].stored_at,
                   fields[i].bytes, writes);
    for (const aidw_option_rule *rule = aidw_option_rules;
         rule < aidw_option_rules + AIDW_KEY_COUNT; rule++) {
        AIDW_ASSERT(rule->stored_at + rule->bytes <= AIDW_LONGEST_HEADER);
        copy_field((char *)&model->options + rule->offset, stored->bytes + rule->stored_at,
                   rule->bytes, writes);
    }
}

static header header_of(aidw_model model)
{
    header stored = {{0}};
    copy_fields(&model, &stored, true);
    return stored;
}

static header default_header(void)
{
    const aidw_options options = aidw_default_options();
    return header_of(aidw_empty_model(&options));
}

/* The oldest that can hold the model. */
static uint32_t format_of(const aidw_model *model)
{
    const header own = header_of(*model), defaults = default_header();
    uint32_t format = 1;
    while (memcmp(own.bytes + header_lengths[format], defaults.bytes + header_lengths[format],
                  sizeof own - header_lengths[format]) != 0)
        format++;
    return format;
}

static size_t header_bytes(const aidw_model *model)
{
    return header_lengths[format_of(model)];
}

size_t aidw_stored_bytes(const aidw_model *model)
{
    return header_bytes(model) + aidw_rows_bytes(&model->options, model->count) +
           model->barrier_vertices * sizeof *model->barriers;
}

void aidw_model_place(aidw_model *model, void *stored)
{
    AIDW_ASSERT((uintptr_t)stored % _Alignof(double) == 0);
    model->rows = (double *)((char *)stored + header_bytes(model));
    model->barriers = (double(*)[2])(model->rows + model->count * aidw_row_width(&model->options));
}

void aidw_model_write_header(const aidw_model *model, void *stored)
{
    header own = header_of(*model);
    const uint32_t format = format_of(model);
    memcpy(own.bytes + FORMAT_OFFSET, &format, sizeof format);
    memcpy((char *)stored + FORMAT_OFFSET, own.bytes + FORMAT_OFFSET,
           header_lengths[format] - FORMAT_OFFSET);
}

bool aidw_model_read_header(const void *stored, size_t bytes, aidw_model *model, aidw_error *error)
{
    uint32_t format = 1;
    if (bytes >= header_lengths[1])
        memcpy(&format, (const char *)stored + FORMAT_OFFSET, sizeof format);
    if (format == 0 || format >= AIDW_LENGTH(header_lengths)) {
        aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: format %u is unknown", format);
        return aidw_hint(error, "It may come from a newer release of aidw.");
    }
    if (bytes < header_lengths[format])
        return aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: it is truncated");
    header own = default_header();
    memcpy(own.bytes, stored, header_lengths[format]);
    *model = (aidw_model){0};
    copy_fields(model, &own, false);
    if (model->count > aidw_most_samples(&model->options) ||
        model->barrier_vertices > AIDW_MAX_BARRIER_VERTICES || format != format_of(model) ||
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
    AIDW_ASSERT((char *)(model->barriers + model->barrier_vertices) == (char *)stored + bytes);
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
    if (!aidw_variogram_is_complete(&model->options))
        return aidw_fail(&context->error, AIDW_CORRUPT,
                         "invalid aidw_model: its variogram is incomplete");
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
