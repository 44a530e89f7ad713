/* What the libFuzzer targets share. */
#ifndef AIDW_FUZZ_H
#define AIDW_FUZZ_H

#include <stdlib.h>
#include <string.h>

#include "formats/model_io.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool condition)
{
    if (!condition)
        abort();
}

/* A buffer of exactly the size that the server would give, so that ASan sees any overrun. */
static inline char *copy_as_stored(const uint8_t *data, size_t size)
{
    char *model = calloc(1, AIDW_LENGTH_WORD_BYTES + size);
    memcpy(model + AIDW_LENGTH_WORD_BYTES, data, size);
    return model;
}

/* Evaluates an accepted model in the ways that SQL can, and checks what must hold of any result. */
void exercise_model(const aidw_model *model);

#endif
