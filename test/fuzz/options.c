/* Any text is refused with a message, or gives options that survive being printed and parsed. */
#include "fuzz.h"

#include "formats/option_text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    aidw_error error = {.status = AIDW_OK};
    aidw_options options, again;
    if (!aidw_options_parse(NULL, (const char *)data, size, AIDW_NO_VARIOGRAM, &options, &error)) {
        require(error.status != AIDW_OK && error.message[0] != '\0');
        return 0;
    }
    char text[AIDW_MAX_OPTIONS_LENGTH];
    aidw_options_format(&options, text);
    require(aidw_options_parse(&options.k, text, strlen(text), AIDW_NO_VARIOGRAM, &again, &error));
    require(aidw_options_equal(&options, &again));
    return 0;
}
