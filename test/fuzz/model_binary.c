/* A forger can compute a digest, so whatever passes the other checks is sealed and then used. */
#include "fuzz.h"

#include "core/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    char *stored = copy_as_stored(data, size);
    aidw_model model;
    size_t bytes = size + AIDW_LENGTH_WORD_BYTES;
    if (!aidw_model_verify(&context, stored, bytes, &model)) {
        require(context.error.status == AIDW_CORRUPT);
        context.error.status = AIDW_OK;
    }
    if (aidw_partial_state_verify(&context, stored, bytes, &model) && model.count > 0 &&
        aidw_model_check_values(&context, &model)) {
        require(aidw_model_seal(&context, &model, stored) &&
                aidw_model_verify(&context, stored, bytes, &model));
        exercise_model(&model);
        model.skipped ^= 1;
        aidw_model_write_header(&model, stored);
        require(!aidw_model_verify(&context, stored, bytes, &model));
    }
    free(stored);
    aidw_arena_free(&context.scratch);
    return 0;
}
