#include "core/context.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

void aidw_context_init(aidw_context *context, int threads, size_t memory_limit)
{
    *context = (aidw_context){.threads = threads, .memory_limit = memory_limit};
}

bool aidw_fail(aidw_error *error, aidw_status status, const char *format, ...)
{
    if (error->status != AIDW_OK)
        return false;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
    error->hint[0] = '\0';
    return false;
}

bool aidw_hint(aidw_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->hint, sizeof error->hint, format, arguments);
    va_end(arguments);
    return false;
}

bool aidw_interrupted(aidw_context *context)
{
    if (!__atomic_load_n(&context->stop, __ATOMIC_RELAXED)) {
        if (!context->poll || !context->poll(context))
            return false;
        __atomic_store_n(&context->stop, true, __ATOMIC_RELAXED);
    }
    aidw_fail(&context->error, AIDW_STOPPED, "interrupted");
    return true;
}

double aidw_now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec * 1e-6;
}
