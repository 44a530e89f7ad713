/* Any aggregate state is refused, or builds into a model that passes verification. */
#include "fuzz.h"

#include "core/memory.h"
#include "space/arrange.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    aidw_model *state = copy_as_model(data, size), *model = copy_as_model(data, size);
    if (aidw_partial_state_verify(&context, state, size + AIDW_LENGTH_WORD_BYTES) &&
        state->count > 0) {
        if (aidw_model_build(&context, aidw_model_samples(state), model)) {
            require(model->count + model->merged == state->count);
            require(aidw_model_seal(&context, model));
            require(aidw_model_verify(&context, model, aidw_model_bytes(model->count)));
        } else {
            require(state->options.duplicates == AIDW_DUPLICATES_ERROR);
        }
    }
    free(state);
    free(model);
    aidw_arena_free(&context.scratch);
    return 0;
}
