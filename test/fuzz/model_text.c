/* Any text is refused, or is a model that prints and reads back the same. */
#include "fuzz.h"

#include "core/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    char *stored = calloc(1, aidw_room_for_text(size));
    aidw_model model;
    if (aidw_model_from_text(&context, (const char *)data, size, stored, &model)) {
        char *again = calloc(1, aidw_room_for_text(size)), *text = malloc(size + 1);
        const size_t bytes = aidw_stored_bytes(&model);
        require(aidw_model_to_text(&context, stored, bytes, text) && strlen(text) == size);
        require(aidw_model_from_text(&context, text, size, again, &model));
        require(memcmp(stored, again, bytes) == 0);
        free(text);
        free(again);
    } else {
        require(context.error.status == AIDW_CORRUPT);
    }
    free(stored);
    aidw_arena_free(&context.scratch);
    return 0;
}
