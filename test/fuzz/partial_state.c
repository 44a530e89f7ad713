/* Any aggregate state is refused, or builds into a model that passes verification. */
#include "fuzz.h"

#include "core/memory.h"
#include "space/arrange.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    char *gathered = copy_as_stored(data, size), *stored = copy_as_stored(data, size);
    aidw_model state;
    if (aidw_partial_state_verify(&context, gathered, size + AIDW_LENGTH_WORD_BYTES, &state) &&
        state.count > 0) {
        aidw_model model = state;
        model.barrier_vertices = 0;
        model.margin = (aidw_margin){0};
        aidw_model_place(&model, stored);
        if (aidw_model_build(&context, state.rows, &model)) {
            require(model.count + model.merged == state.count);
            require(aidw_model_seal(&context, &model, stored));
            require(aidw_model_verify(&context, stored, aidw_stored_bytes(&model), &model));
        } else {
            require(state.options.duplicates == AIDW_DUPLICATES_ERROR);
        }
    }
    free(gathered);
    free(stored);
    aidw_arena_free(&context.scratch);
    return 0;
}
