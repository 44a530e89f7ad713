/* Each check prints one line, "ok - ..." or "not ok - ...", which scripts/test counts. */
#ifndef AIDW_TEST_CHECK_H
#define AIDW_TEST_CHECK_H

#include <stdbool.h>

void check(bool passed, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* What main returns. */
int exit_status(void);

#endif
