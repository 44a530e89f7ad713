#include "formats/typed_text.h"

#include "core/context.h"

#define FULL_WIDTH_SHIFT 0xfee0

/* The ASCII that a code point stands for; 0 for nothing, and -1 for itself. */
static int meaning_of(uint32_t code)
{
    static const struct {
        uint32_t first, last;
        int meaning;
    } ranges[] = {{0x85, 0x85, '\n'},    {0xa0, 0xa0, ' '},      {0xad, 0xad, 0},
                  {0x2000, 0x200a, ' '}, {0x200b, 0x200f, 0},    {0x2010, 0x2015, '-'},
                  {0x2018, 0x201f, '"'}, {0x2028, 0x2029, '\n'}, {0x202a, 0x202e, 0},
                  {0x202f, 0x202f, ' '}, {0x205f, 0x205f, ' '},  {0x2060, 0x2060, 0},
                  {0x2212, 0x2212, '-'}, {0x3000, 0x3000, ' '},  {0xfeff, 0xfeff, 0}};
    for (size_t i = 0; i < AIDW_LENGTH(ranges); i++)
        if (code >= ranges[i].first && code <= ranges[i].last)
            return ranges[i].meaning;
    return code > FULL_WIDTH_SHIFT + ' ' && code <= FULL_WIDTH_SHIFT + '~'
               ? (int)(code - FULL_WIDTH_SHIFT)
               : -1;
}

/* Of a character of two or three bytes. Returns its length, or 0 for anything else. */
static size_t decode(const uint8_t *bytes, size_t left, uint32_t *code)
{
    const size_t length = bytes[0] >> 5 == 6 ? 2 : bytes[0] >> 4 == 14 ? 3 : 0;
    *code = bytes[0] & (length == 2 ? 0x1f : 0x0f);
    for (size_t i = 1; i < length; i++) {
        if (i >= left || bytes[i] >> 6 != 2)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3f);
    }
    return length;
}

void aidw_plain_text(const char *text, size_t length, char *plain)
{
    for (size_t at = 0; at < length;) {
        uint32_t code;
        const size_t bytes = decode((const uint8_t *)text + at, length - at, &code);
        const int meaning = bytes > 0 ? meaning_of(code) : -1;
        if (meaning < 0) {
            *plain++ = text[at++];
            continue;
        }
        if (meaning > 0)
            *plain++ = (char)meaning;
        at += bytes;
    }
    *plain = '\0';
}
