/* Any aggregate state is refused, or builds into a model that passes verification. */
#include "fuzz.h"

#include "core/memory.h"
#include "core/method.h"
#include "space/arrange.h"

/* Takes from a state what the aggregate does: its options, its frame and its rows. */
static void build_model(aidw_context *context, const aidw_model *state)
{
    aidw_model model = aidw_empty_model(&state->options);
    model.srid = state->srid;
    model.geodetic = state->geodetic;
    model.count = state->count;
    char *stored = calloc(1, aidw_stored_bytes(&model));
    aidw_model_place(&model, stored);
    if (aidw_model_build(context, state->rows, &model)) {
        require(model.count + model.merged == state->count);
        require(aidw_model_seal(context, &model, stored));
        /* The aggregate would have fitted what is missing. */
        const aidw_method *method = aidw_method_of(&model.options);
        const bool is_fitted =
            !method->check_fitted || method->check_fitted(&model.options, &(aidw_error){0});
        require(aidw_model_verify(context, stored, aidw_stored_bytes(&model), &model) == is_fitted);
    } else {
        require(state->options.duplicates == AIDW_DUPLICATES_ERROR ||
                state->options.transform != AIDW_NO_TRANSFORM);
    }
    free(stored);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    aidw_context context;
    aidw_context_init(&context, 1, SIZE_MAX);
    char *gathered = copy_as_stored(data, size);
    aidw_model state;
    if (aidw_partial_state_verify(&context, gathered, size + AIDW_LENGTH_WORD_BYTES, &state) &&
        state.count > 0)
        build_model(&context, &state);
    free(gathered);
    aidw_arena_free(&context.scratch);
    return 0;
}
