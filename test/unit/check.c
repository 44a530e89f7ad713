#include "check.h"

#include <stdarg.h>
#include <stdio.h>

static int failures;

void check(bool passed, const char *format, ...)
{
    failures += !passed;
    printf("%s - ", passed ? "ok" : "not ok");
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n");
    fflush(stdout);
}

int exit_status(void)
{
    return failures > 0;
}
