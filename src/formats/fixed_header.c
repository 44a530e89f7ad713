#include "formats/fixed_header.h"

#define LAST_FORMAT 3
#define LONGEST 416
#define VARIANCE_FLAG_OFFSET 388

/* By format. Each header is the start of the next, and stands for the defaults of what it lacks. */
static const size_t header_lengths[LAST_FORMAT + 1] = {[1] = 200, [2] = 336, [3] = LONGEST};

/* Where the header has each field of a model. The options' places are in their own table. */
#define FIELD(name, stored_at)                                                                     \
    {                                                                                              \
        offsetof(aidw_model, name), sizeof(((aidw_model *)0)->name), stored_at                     \
    }
static const struct {
    size_t offset, bytes, stored_at;
} fields[] = {FIELD(options.given, 192), FIELD(ellipsoid, 264), FIELD(margin, 280),
              FIELD(barrier_vertices, 328), FIELD(slope_margin, 392)};

typedef struct fixed_header {
    char bytes[LONGEST];
} fixed_header;

/* The common start is left at 0. */
static fixed_header header_of(const aidw_model *model)
{
    fixed_header header = {{0}};
    for (size_t i = 0; i < AIDW_LENGTH(fields); i++)
        memcpy(header.bytes + fields[i].stored_at, (const char *)model + fields[i].offset,
               fields[i].bytes);
    for (const aidw_option_rule *rule = aidw_option_rules;
         rule < aidw_option_rules + AIDW_KEY_COUNT; rule++)
        if (rule->stored_at != AIDW_ONLY_IN_SECTIONS)
            memcpy(header.bytes + rule->stored_at, (const char *)&model->options + rule->offset,
                   rule->bytes);
    const uint32_t is_variance = model->output == AIDW_OUTPUT_VARIANCE;
    memcpy(header.bytes + VARIANCE_FLAG_OFFSET, &is_variance, sizeof is_variance);
    return header;
}

static aidw_model default_model(void)
{
    const aidw_options options = aidw_default_options();
    return aidw_empty_model(&options);
}

/* Whether a model has something that came after the last of these formats. */
static bool needs_sections(const aidw_model *model)
{
    for (aidw_key key = 0; key < AIDW_KEY_COUNT; key++)
        if (aidw_option_rules[key].stored_at == AIDW_ONLY_IN_SECTIONS &&
            (aidw_option_given(&model->options, key) ||
             !aidw_option_is_default(&model->options, key)))
            return true;
    return model->has_distribution || model->scaled_margin.level > 0 || model->goes_around ||
           model->breakline_vertices > 0;
}

uint32_t aidw_oldest_fixed_format(const aidw_model *model)
{
    if (needs_sections(model))
        return 0;
    const aidw_model plain = default_model();
    const fixed_header own = header_of(model), defaults = header_of(&plain);
    uint32_t format = 1;
    while (memcmp(own.bytes + header_lengths[format], defaults.bytes + header_lengths[format],
                  LONGEST - header_lengths[format]) != 0)
        format++;
    return format;
}

size_t aidw_fixed_header_bytes(uint32_t format)
{
    AIDW_ASSERT(format >= 1 && format <= LAST_FORMAT);
    return header_lengths[format];
}

size_t aidw_encode_fixed_header(const aidw_model *model, uint32_t format, aidw_header *header)
{
    const fixed_header own = header_of(model);
    memcpy(header->bytes, own.bytes, sizeof own.bytes);
    aidw_encode_common_header(model, format, header->bytes);
    return aidw_fixed_header_bytes(format);
}

bool aidw_decode_fixed_header(const char *stored, size_t bytes, uint32_t format, aidw_model *model,
                              aidw_error *error)
{
    if (bytes < aidw_fixed_header_bytes(format))
        return aidw_corrupt(error, "it is truncated");
    *model = default_model();
    fixed_header header = header_of(model);
    memcpy(header.bytes, stored, header_lengths[format]);
    aidw_decode_common_header(header.bytes, model);
    for (size_t i = 0; i < AIDW_LENGTH(fields); i++)
        memcpy((char *)model + fields[i].offset, header.bytes + fields[i].stored_at,
               fields[i].bytes);
    for (const aidw_option_rule *rule = aidw_option_rules;
         rule < aidw_option_rules + AIDW_KEY_COUNT; rule++)
        if (rule->stored_at != AIDW_ONLY_IN_SECTIONS)
            memcpy((char *)&model->options + rule->offset, header.bytes + rule->stored_at,
                   rule->bytes);

    uint32_t is_variance;
    memcpy(&is_variance, header.bytes + VARIANCE_FLAG_OFFSET, sizeof is_variance);
    if (is_variance > 1)
        return aidw_corrupt(error, "its header is out of range");
    if (is_variance)
        model->output = AIDW_OUTPUT_VARIANCE;
    else if (model->margin.level > 0)
        model->output = AIDW_OUTPUT_MARGIN;
    return true;
}
