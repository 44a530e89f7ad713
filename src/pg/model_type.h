#ifndef AIDW_MODEL_TYPE_H
#define AIDW_MODEL_TYPE_H

#include "core/model.h"

/* memcpy that can be cancelled: a model may be most of a gigabyte. */
void aidw_copy_bytes(void *to, const void *from, size_t bytes);

/* An aligned varlena of these bytes. Nothing about them is checked. */
aidw_model *aidw_model_from_bytes(const char *bytes, size_t length);

#endif
