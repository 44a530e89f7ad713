/* Holds a back end to the definition over seeded scenarios of every layout, option and size. */
#ifndef AIDW_TEST_AGREEMENT_H
#define AIDW_TEST_AGREEMENT_H

#include "scenario.h"

typedef enum option_family {
    PLAIN_OPTIONS,
    SHARED_FEATURES, /* trends, Z and M */
    CPU_FEATURES,    /* barriers, sectors and gaps */
} option_family;

void check_agreement(const char *backend_name, run_settings settings, option_family family,
                     uint64_t first_seed, uint64_t seeds);

#endif
