/* Checks that breaklines agree where they meet. */
#pragma once

#include "index/breaklines.h"

/* Fails with an error that names a place where the lines' values differ by more than `allowed`. */
bool aidw_check_crossings(aidw_context *context, const aidw_breaklines *lines,
                          const aidw_plane *plane, double allowed);
