/* Holds a back end to the definition over seeded scenarios of every layout, option and size. */
#ifndef AIDW_TEST_AGREEMENT_H
#define AIDW_TEST_AGREEMENT_H

#include "scenario.h"

void check_agreement(const char *backend_name, run_settings settings, uint64_t first_seed,
                     uint64_t seeds);

#endif
