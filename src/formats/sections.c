#include "formats/sections.h"

#include "formats/option_records.h"

#define SECTION_COUNT_OFFSET AIDW_COMMON_HEADER_BYTES
#define DIRECTORY_OFFSET (SECTION_COUNT_OFFSET + sizeof(uint64_t))
#define OPTIONS_TAG "OPTS"

/*
 * The section itself is padded with zeros to a multiple of 8 bytes, which `bytes` does not count.
 */
typedef struct directory_entry {
    char tag[AIDW_TAG_BYTES];
    uint32_t bytes;
} directory_entry;

/* A field of aidw_model that is stored byte for byte, unless it is as in an empty model. */
typedef struct setting {
    char tag[AIDW_TAG_BYTES + 1];
    size_t offset, bytes;
} setting;

#define SETTING(tag, name)                                                                         \
    {                                                                                              \
        tag, offsetof(aidw_model, name), sizeof(((aidw_model *)0)->name)                           \
    }
static const setting settings[] = {SETTING("ELPS", ellipsoid),    SETTING("OUTP", output),
                                   SETTING("MARG", margin),       SETTING("SCMG", scaled_margin),
                                   SETTING("SLOP", slope_margin), SETTING("QSTN", question),
                                   SETTING("DRAW", draw),         SETTING("ARND", goes_around)};

#define MOST_SECTIONS (1 + AIDW_LENGTH(settings) + AIDW_MODEL_ARRAYS)

_Static_assert(sizeof(aidw_output) == sizeof(uint32_t), "an output is stored in 4 bytes");
_Static_assert(DIRECTORY_OFFSET + MOST_SECTIONS * (sizeof(directory_entry) + 8) +
                       AIDW_MOST_OPTION_BYTES + sizeof(aidw_model) - sizeof(aidw_options) <=
                   AIDW_LONGEST_HEADER,
               "every header must fit");

static size_t padded(size_t bytes)
{
    return (bytes + 7) / 8 * 8;
}

/* The sections of one model, in order. */
typedef struct section_list {
    uint64_t count;
    directory_entry entries[MOST_SECTIONS];
    const void *contents[MOST_SECTIONS]; /* NULL for an array, which is no part of the header */
} section_list;

static void list_section(section_list *list, const char *tag, const void *content, size_t bytes)
{
    if (bytes == 0)
        return;
    memcpy(list->entries[list->count].tag, tag, AIDW_TAG_BYTES);
    list->entries[list->count].bytes = (uint32_t)bytes;
    list->contents[list->count++] = content;
}

size_t aidw_encode_sections(const aidw_model *model, aidw_header *header)
{
    section_list list = {0};
    char options[AIDW_MOST_OPTION_BYTES];
    list_section(&list, OPTIONS_TAG, options, aidw_encode_options(&model->options, options));
    const aidw_model empty = aidw_empty_model(&model->options);
    for (const setting *each = settings; each < settings + AIDW_LENGTH(settings); each++) {
        const char *field = (const char *)model + each->offset;
        if (memcmp(field, (const char *)&empty + each->offset, each->bytes) != 0)
            list_section(&list, each->tag, field, each->bytes);
    }
    for (int i = 0; i < AIDW_MODEL_ARRAYS; i++)
        list_section(&list, aidw_model_arrays[i].tag, NULL, aidw_model_arrays[i].bytes(model));

    memset(header, 0, sizeof *header);
    aidw_encode_common_header(model, AIDW_SECTIONED_FORMAT, header->bytes);
    memcpy(header->bytes + SECTION_COUNT_OFFSET, &list.count, sizeof list.count);
    memcpy(header->bytes + DIRECTORY_OFFSET, list.entries, list.count * sizeof *list.entries);
    size_t length = DIRECTORY_OFFSET + list.count * sizeof *list.entries;
    for (size_t i = 0; i < list.count && list.contents[i]; i++) {
        memcpy(header->bytes + length, list.contents[i], list.entries[i].bytes);
        length += padded(list.entries[i].bytes);
    }
    return length;
}

static bool has_tag(directory_entry entry, const char *tag)
{
    return memcmp(entry.tag, tag, AIDW_TAG_BYTES) == 0;
}

static const setting *setting_of(directory_entry entry)
{
    for (size_t i = 0; i < AIDW_LENGTH(settings); i++)
        if (has_tag(entry, settings[i].tag))
            return &settings[i];
    return NULL;
}

static const aidw_model_array *array_of(directory_entry entry)
{
    for (int i = 0; i < AIDW_MODEL_ARRAYS; i++)
        if (has_tag(entry, aidw_model_arrays[i].tag))
            return &aidw_model_arrays[i];
    return NULL;
}

static bool is_malformed(aidw_error *error)
{
    return aidw_corrupt(error, "its sections are malformed");
}

/* Reads one section. `*offset` is where its content would start, and moves past any that it has. */
static bool decode_section(directory_entry entry, const char *stored, size_t bytes, size_t *offset,
                           aidw_model *model, aidw_error *error)
{
    const aidw_model_array *array = array_of(entry);
    if (array) {
        if (array->set_count)
            array->set_count(model, entry.bytes);
        return true;
    }
    const setting *field = setting_of(entry);
    if (!field && !has_tag(entry, OPTIONS_TAG))
        return aidw_unknown_in_model(error, "section \"%.4s\"", entry.tag);
    if (padded(entry.bytes) > bytes - *offset || (field && entry.bytes != field->bytes))
        return is_malformed(error);
    const char *content = stored + *offset;
    *offset += padded(entry.bytes);
    if (!field)
        return aidw_decode_options(content, entry.bytes, &model->options, error);
    memcpy((char *)model + field->offset, content, field->bytes);
    return true;
}

bool aidw_decode_sections(const char *stored, size_t bytes, aidw_model *model, aidw_error *error)
{
    uint64_t count;
    if (bytes < DIRECTORY_OFFSET)
        return aidw_corrupt(error, "it is truncated");
    memcpy(&count, stored + SECTION_COUNT_OFFSET, sizeof count);
    if (count > (bytes - DIRECTORY_OFFSET) / sizeof(directory_entry))
        return is_malformed(error);

    const aidw_options defaults = aidw_default_options();
    *model = aidw_empty_model(&defaults);
    model->keeps_sections = true;
    aidw_decode_common_header(stored, model);
    size_t offset = DIRECTORY_OFFSET + count * sizeof(directory_entry);
    for (size_t i = 0; i < count; i++) {
        directory_entry entry;
        memcpy(&entry, stored + DIRECTORY_OFFSET + i * sizeof entry, sizeof entry);
        if (!decode_section(entry, stored, bytes, &offset, model, error))
            return false;
    }
    if ((uint32_t)model->output >= AIDW_OUTPUT_COUNT)
        return aidw_unknown_in_model(error, "output %u", (uint32_t)model->output);

    aidw_header again;
    if (aidw_encode_sections(model, &again) != offset ||
        memcmp(again.bytes + AIDW_LENGTH_WORD_BYTES, stored + AIDW_LENGTH_WORD_BYTES,
               offset - AIDW_LENGTH_WORD_BYTES) != 0)
        return is_malformed(error);
    return true;
}
