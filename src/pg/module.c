/* The start of the library, which PostgreSQL runs when a connection first loads it. */
#include "postgres.h"

#include "fmgr.h"

#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/planner.h"
#include "pg/settings.h"

PG_MODULE_MAGIC;

#if PG_VERSION_NUM < 160000
PGDLLEXPORT void _PG_init(void); // NOLINT(bugprone-reserved-identifier): PostgreSQL's name
#endif

/* Nothing of CUDA starts here: a backend cannot use a context that the postmaster made. */
void _PG_init(void)
{
    aidw_define_settings();
    aidw_register_call_cleanup();
    aidw_register_cache_trimming();
    aidw_register_planner_hook();
}
