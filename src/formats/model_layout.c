#include "formats/model_layout.h"

#include <stdarg.h>
#include <stdio.h>

typedef struct common_header {
    uint32_t length_word, format;
    uint8_t digest[AIDW_DIGEST_BYTES];
    int32_t srid;
    uint32_t geodetic;
    uint64_t count, skipped, merged;
} common_header;

_Static_assert(sizeof(common_header) == AIDW_COMMON_HEADER_BYTES &&
                   offsetof(common_header, format) == AIDW_FORMAT_OFFSET &&
                   offsetof(common_header, digest) == AIDW_DIGEST_OFFSET,
               "the struct must be the stored bytes");

void aidw_encode_common_header(const aidw_model *model, uint32_t format, char *header)
{
    common_header common = {.format = format,
                            .srid = model->srid,
                            .geodetic = model->geodetic,
                            .count = model->count,
                            .skipped = model->skipped,
                            .merged = model->merged};
    memcpy(common.digest, model->digest, sizeof common.digest);
    memcpy(header, &common, sizeof common);
}

void aidw_decode_common_header(const char *header, aidw_model *model)
{
    common_header common;
    memcpy(&common, header, sizeof common);
    memcpy(model->digest, common.digest, sizeof common.digest);
    model->srid = common.srid;
    model->geodetic = common.geodetic;
    model->count = common.count;
    model->skipped = common.skipped;
    model->merged = common.merged;
}

static size_t bytes_of_rows(const aidw_model *model)
{
    return aidw_rows_bytes(&model->options, model->count);
}

static size_t bytes_of_barriers(const aidw_model *model)
{
    return model->barrier_vertices * sizeof *model->barriers;
}

static void count_barriers(aidw_model *model, size_t bytes)
{
    model->barrier_vertices = bytes / sizeof *model->barriers;
}

static size_t bytes_of_breaklines(const aidw_model *model)
{
    return model->breakline_vertices * sizeof *model->breaklines;
}

static void count_breaklines(aidw_model *model, size_t bytes)
{
    model->breakline_vertices = bytes / sizeof *model->breaklines;
}

static size_t bytes_of_line_samples(const aidw_model *model)
{
    return model->line_sample_count * sizeof *model->line_samples;
}

static void count_line_samples(aidw_model *model, size_t bytes)
{
    model->line_sample_count = bytes / sizeof *model->line_samples;
}

static size_t bytes_of_distribution(const aidw_model *model)
{
    return model->has_distribution ? sizeof *model->distribution : 0;
}

static void count_distribution(aidw_model *model, size_t bytes)
{
    model->has_distribution = bytes > 0;
}

static size_t bytes_of_waves(const aidw_model *model)
{
    return model->wave_count * sizeof *model->waves;
}

static void count_waves(aidw_model *model, size_t bytes)
{
    model->wave_count = bytes / sizeof *model->waves;
}

static size_t bytes_of_slope_errors(const aidw_model *model)
{
    return model->has_slope_errors ? sizeof *model->slope_errors : 0;
}

static void count_slope_errors(aidw_model *model, size_t bytes)
{
    model->has_slope_errors = bytes > 0;
}

const aidw_model_array aidw_model_arrays[AIDW_MODEL_ARRAYS] = {
    {"ROWS", offsetof(aidw_model, rows), bytes_of_rows, NULL},
    {"BARR", offsetof(aidw_model, barriers), bytes_of_barriers, count_barriers},
    {"BRKL", offsetof(aidw_model, breaklines), bytes_of_breaklines, count_breaklines},
    {"LSMP", offsetof(aidw_model, line_samples), bytes_of_line_samples, count_line_samples},
    {"DIST", offsetof(aidw_model, distribution), bytes_of_distribution, count_distribution},
    {"WAVE", offsetof(aidw_model, waves), bytes_of_waves, count_waves},
    {"SERR", offsetof(aidw_model, slope_errors), bytes_of_slope_errors, count_slope_errors},
};

bool aidw_unknown_in_model(aidw_error *error, const char *format, ...)
{
    char what[64];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);
    /* A name comes from the model's bytes, which need not be text in the server's encoding. */
    for (char *letter = what; *letter; letter++)
        if (*letter < ' ' || *letter > '~')
            *letter = '?';
    aidw_fail(error, AIDW_CORRUPT, "invalid aidw_model: %s is unknown", what);
    return aidw_hint(error, "It may come from a newer release of aidw.");
}
