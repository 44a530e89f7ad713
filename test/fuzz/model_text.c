/* Any text is refused, or is a model that prints and reads back the same. */
#include "fuzz.h"

#include "core/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    aidw_model *model = calloc(1, aidw_room_for_text(size));
    if (aidw_model_from_text(&context, (const char *)data, size, model)) {
        aidw_model *again = calloc(1, aidw_room_for_text(size));
        char *text = malloc(size + 1);
        require(aidw_model_to_text(&context, model, text) && strlen(text) == size);
        require(aidw_model_from_text(&context, text, size, again));
        require(memcmp((char *)model, (char *)again, aidw_model_bytes(model->count)) == 0);
        free(text);
        free(again);
    } else {
        require(context.error.status == AIDW_CORRUPT);
    }
    free(model);
    aidw_arena_free(&context.scratch);
    return 0;
}
