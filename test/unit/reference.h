/* The method as it is defined, by brute force and with libm. It calls nothing in the engine. */
#ifndef AIDW_TEST_REFERENCE_H
#define AIDW_TEST_REFERENCE_H

#include "scenario.h"

/*
 * Compares up to `most` results of a run with the definition. Returns NULL if they agree, and else
 * says how they differ. A geodetic scene must give its area.
 */
const char *disagreement(const scenario *scene, const run_settings *settings, const outcome *result,
                         uint32_t most);

#endif
