/* A forger can compute a digest, so whatever passes the other checks is sealed and then used. */
#include "fuzz.h"

#include "core/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    aidw_model *model = copy_as_model(data, size);
    size_t bytes = size + AIDW_LENGTH_WORD_BYTES;
    if (!aidw_model_verify(&context, model, bytes)) {
        require(context.error.status == AIDW_CORRUPT);
        context.error.status = AIDW_OK;
    }
    if (aidw_partial_state_verify(&context, model, bytes) && model->count > 0) {
        require(aidw_model_seal(&context, model) && aidw_model_verify(&context, model, bytes));
        exercise_model(model);
        model->skipped ^= 1;
        require(!aidw_model_verify(&context, model, bytes));
    }
    free(model);
    aidw_arena_free(&context.scratch);
    return 0;
}
