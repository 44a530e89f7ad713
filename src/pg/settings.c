#include "postgres.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/proc.h"
#include "utils/guc.h"
#include "utils/guc_tables.h"

#include "core/parallel.h"
#include "pg/settings.h"

#define KB_PER_MB 1024

aidw_settings aidw_setting = {.max_memory_kb = 4096 * KB_PER_MB,
                              .cache_size_kb = 256 * KB_PER_MB,
                              .progress_interval_ms = 10000,
                              .cuda = {.cache_size_kb = 1024 * KB_PER_MB}};
static int simd;

static const struct config_enum_entry backends[] = {{"auto", AIDW_BACKEND_AUTO, false},
                                                    {"cpu", AIDW_BACKEND_CPU, false},
                                                    {"cuda", AIDW_BACKEND_CUDA, false},
                                                    {NULL, 0, false}};
static const struct config_enum_entry summations[] = {{"auto", AIDW_SUM_AUTO, false},
                                                      {"direct", AIDW_SUM_DIRECT, false},
                                                      {"tree", AIDW_SUM_TREE, false},
                                                      {NULL, 0, false}};
static const struct config_enum_entry cuda_kernels[] = {
    {"tiled", AIDW_CUDA_TILED, false}, {"naive", AIDW_CUDA_NAIVE, false}, {NULL, 0, false}};
static const struct config_enum_entry cuda_searches[] = {
    {"grid", AIDW_CUDA_GRID, false}, {"brute", AIDW_CUDA_BRUTE, false}, {NULL, 0, false}};

/* Only what this machine runs is a valid value. Each is its rank; auto is -1. */
static struct config_enum_entry instruction_sets[AIDW_MOST_INSTRUCTION_SETS + 2] = {
    {"auto", -1, false}};

static void assign_simd(int rank, void *extra)
{
    aidw_setting.isa = aidw_available_isa(Max(rank, 0));
}

static void define_choice(const char *name, const char *description, int *variable,
                          const struct config_enum_entry *choices, GucEnumAssignHook assign)
{
    *variable = choices[0].val;
    DefineCustomEnumVariable(name, description, NULL, variable, *variable, choices, PGC_USERSET, 0,
                             NULL, assign, NULL);
}

static void define_number(const char *name, const char *description, int *variable, int low,
                          int high, GucContext who, int unit)
{
    DefineCustomIntVariable(name, description, NULL, variable, *variable, low, high, who, unit,
                            NULL, NULL, NULL);
}

/* Returns the stand-in that holds a setting's value until the library is loaded, or NULL. */
static const struct config_generic *find_placeholder(const char *name)
{
#if PG_VERSION_NUM >= 160000
    return find_option(name, false, true, ERROR);
#else
    struct config_generic **variables = get_guc_variables();
    for (int i = 0; i < GetNumConfigOptions(); i++)
        if (pg_strcasecmp(variables[i]->name, name) == 0)
            return variables[i];
    return NULL;
#endif
}

/*
 * Until the library is loaded, any role's connection options can replace the administrator's cap.
 * PostgreSQL refuses such a value here, and falls back on the default, as the cap is lost. So such
 * a connection gets the lowest cap as its default.
 */
static void define_thread_cap(void)
{
    const char *name = "aidw.max_threads";
    const struct config_generic *placeholder = find_placeholder(name);
    const bool is_from_client = placeholder && placeholder->reset_source == PGC_S_CLIENT;
    aidw_setting.max_threads = is_from_client ? 1 : AIDW_MAX_THREADS;
    define_number(name, "The most threads that one call may use, whatever aidw.threads is.",
                  &aidw_setting.max_threads, 1, AIDW_MAX_THREADS, PGC_SUSET, 0);
}

void aidw_define_settings(void)
{
    for (int rank = 0; aidw_available_isa(rank); rank++)
        instruction_sets[rank + 1] =
            (struct config_enum_entry){aidw_available_isa(rank)->name, rank, false};

    aidw_settings *all = &aidw_setting;
    define_choice("aidw.backend", "Where interpolation runs.", &all->backend, backends, NULL);
    define_choice("aidw.method", "How the sum over all samples is taken.", &all->summation,
                  summations, NULL);
    define_choice("aidw.simd", "The instruction set of the CPU kernels.", &simd, instruction_sets,
                  assign_simd);
    define_choice("aidw.cuda_kernel", "The weighting kernel on the GPU.", &all->cuda.kernel,
                  cuda_kernels, NULL);
    define_choice("aidw.cuda_knn", "The neighbour search on the GPU.", &all->cuda.search,
                  cuda_searches, NULL);
    define_number("aidw.cuda_device", "The number of the GPU to use.", &all->cuda.device, 0,
                  AIDW_LAST_CUDA_DEVICE, PGC_USERSET, 0);
    define_number("aidw.threads", "Threads for one call; 0 chooses automatically.", &all->threads,
                  0, AIDW_MAX_THREADS, PGC_USERSET, 0);
    define_thread_cap();
    define_number("aidw.progress_interval", "Time between progress notices; 0 turns them off.",
                  &all->progress_interval_ms, 0, INT_MAX, PGC_USERSET, GUC_UNIT_MS);
    define_number("aidw.max_memory", "The most working memory that one call may take.",
                  &all->max_memory_kb, KB_PER_MB, MAX_KILOBYTES, PGC_SUSET, GUC_UNIT_KB);
    define_number("aidw.cache_size", "Memory that a connection keeps for the indexes of models.",
                  &all->cache_size_kb, 0, MAX_KILOBYTES, PGC_SUSET, GUC_UNIT_KB);
    define_number("aidw.cuda_cache_size", "Device memory that a connection keeps for models.",
                  &all->cuda.cache_size_kb, 0, MAX_KILOBYTES, PGC_SUSET, GUC_UNIT_KB);
#if PG_VERSION_NUM >= 150000
    MarkGUCPrefixReserved("aidw");
#else
    EmitWarningsOnPlaceholders("aidw");
#endif
}

/* A leader is in parallel mode all query long, but shares the cores only while workers live. */
static bool in_parallel_plan(void)
{
    if (!IsInParallelMode())
        return false;
    const volatile dlist_node *members = &MyProc->lockGroupMembers.head;
    return IsParallelWorker() || members->next != members->prev;
}

static int threads_wanted(void)
{
    static TimestampTz counted_at;
    static int cores;
    if (aidw_setting.threads > 0)
        return aidw_setting.threads;
    if (in_parallel_plan())
        return 1;
    if (cores == 0 || counted_at != GetCurrentStatementStartTimestamp()) {
        counted_at = GetCurrentStatementStartTimestamp();
        cores = aidw_usable_cores();
    }
    return Max(Min(cores, max_parallel_workers), 1);
}

int aidw_thread_count(void)
{
    const int wanted = threads_wanted();
    return Min(wanted, aidw_setting.max_threads);
}
