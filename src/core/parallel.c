#include "core/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define THREAD_STACK_BYTES ((size_t)2 << 20)
/* How often the calling thread polls while it waits, which is too short for anyone to notice. */
#define POLL_NANOSECONDS 2000000
#define NANOSECONDS 1000000000

typedef struct aidw_team {
    aidw_context *context;
    aidw_range_function *function;
    void *state;
    size_t count, grain, next;

    pthread_mutex_t lock;
    pthread_cond_t came_to_rest, resumed;
    int started, finished, parked, last_id;
    bool paused;
    pthread_t threads[AIDW_MAX_THREADS];
} aidw_team;

static void take_runs(aidw_team *team, int id)
{
    aidw_worker worker = {team->context, id};
    while (!aidw_should_stop(&worker)) {
        size_t begin = __atomic_fetch_add(&team->next, team->grain, __ATOMIC_RELAXED);
        if (begin >= team->count)
            break;
        team->function(team->state, begin, AIDW_MIN(begin + team->grain, team->count), &worker);
    }
}

static void *thread_main(void *argument)
{
    aidw_team *team = argument;
    take_runs(team, __atomic_add_fetch(&team->last_id, 1, __ATOMIC_RELAXED));
    pthread_mutex_lock(&team->lock);
    team->finished++;
    pthread_cond_signal(&team->came_to_rest);
    pthread_mutex_unlock(&team->lock);
    return NULL;
}

/* Threads inherit the signal mask, and the host's handlers must run on its own thread. */
static void start_threads(aidw_team *team, int wanted)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return;
    pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    while (team->started < wanted &&
           pthread_create(&team->threads[team->started], &attributes, thread_main, team) == 0)
        team->started++;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    pthread_attr_destroy(&attributes);
}

static bool wait_briefly(aidw_team *team)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += POLL_NANOSECONDS;
    until.tv_sec += until.tv_nsec / NANOSECONDS;
    until.tv_nsec %= NANOSECONDS;

    pthread_mutex_lock(&team->lock);
    if (team->finished < team->started)
        pthread_cond_timedwait(&team->came_to_rest, &team->lock, &until);
    bool all_finished = team->finished >= team->started;
    pthread_mutex_unlock(&team->lock);
    return all_finished;
}

bool aidw_parallel_for(aidw_context *context, size_t count, size_t grain,
                       aidw_range_function *function, void *state)
{
    int workers = aidw_worker_count(context, aidw_run_count(count, grain));
    if (workers == 1) {
        aidw_worker worker = {context, 0};
        for (size_t begin = 0; begin < count && !aidw_interrupted(context); begin += grain)
            function(state, begin, AIDW_MIN(begin + grain, count), &worker);
        return !aidw_interrupted(context);
    }

    aidw_team team = {.context = context,
                      .function = function,
                      .state = state,
                      .count = count,
                      .grain = grain,
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .came_to_rest = PTHREAD_COND_INITIALIZER,
                      .resumed = PTHREAD_COND_INITIALIZER};
    context->team = &team;
    start_threads(&team, workers - 1);
    take_runs(&team, 0);
    while (!wait_briefly(&team))
        aidw_interrupted(context);
    for (int i = 0; i < team.started; i++)
        pthread_join(team.threads[i], NULL);
    context->team = NULL;
    pthread_cond_destroy(&team.came_to_rest);
    pthread_cond_destroy(&team.resumed);
    pthread_mutex_destroy(&team.lock);
    return !aidw_interrupted(context);
}

void aidw_park_worker(aidw_context *context)
{
    aidw_team *team = context->team;
    pthread_mutex_lock(&team->lock);
    team->parked++;
    pthread_cond_signal(&team->came_to_rest);
    while (team->paused)
        pthread_cond_wait(&team->resumed, &team->lock);
    team->parked--;
    pthread_mutex_unlock(&team->lock);
}

void aidw_set_workers_paused(aidw_context *context, bool paused)
{
    aidw_team *team = context->team;
    if (!team)
        return;
    pthread_mutex_lock(&team->lock);
    team->paused = paused;
    __atomic_store_n(&context->pausing, paused, __ATOMIC_RELAXED);
    if (!paused)
        pthread_cond_broadcast(&team->resumed);
    while (paused && team->parked + team->finished < team->started)
        pthread_cond_wait(&team->came_to_rest, &team->lock);
    pthread_mutex_unlock(&team->lock);
}

/* cgroup v2 writes "quota period", or "max period" when there is no quota. */
static long quota_in_cores(void)
{
    char line[64] = "";
    FILE *file = fopen("/sys/fs/cgroup/cpu.max", "re");
    if (!file)
        return AIDW_MAX_THREADS;
    char *rest = fgets(line, sizeof line, file);
    fclose(file);
    long quota = rest ? strtol(line, &rest, 10) : 0;
    long period = quota > 0 ? strtol(rest, NULL, 10) : 0;
    return period > 0 ? (quota + period - 1) / period : AIDW_MAX_THREADS;
}

int aidw_usable_cores(void)
{
    static long quota;
    if (quota == 0)
        quota = AIDW_MIN(quota_in_cores(), AIDW_MAX_THREADS);
    cpu_set_t allowed;
    long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
    return (int)AIDW_MIN(cores, quota);
}
