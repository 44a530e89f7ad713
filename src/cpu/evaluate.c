#include "cpu/evaluate.h"

#include "cpu/estimators/estimators.h"
#include "cpu/mesh/mesh.h"
#include "cpu/tree/tree_sum.h"
#include "plan/method_choice.h"

/* Less work than this, in pairs, does not repay a batch of its own or the start of a thread. */
#define PAIRS_PER_BATCH 4e5
#define PAIRS_PER_SEARCH 300 /* knn_ms over the time of a pair, in `make bench BENCH=sizes` */
#define FILTERED_SEARCHES 30 /* what one filtered search is worth */
#define PAIRS_PER_KRIGING 6000
#define MOST_PAIRS_PER_BATCH 1e8
#define TREE_BATCHES_WANTED 24
#define FEWEST_TREE_BATCHES 3
#define USUAL_TREE_BATCH 4096 /* targets */
#define BATCHES_WANTED 48
#define FEWEST_PAIRS_FOR_SERIES 1e5
/* The relative error of a weight, as a share of the tolerance. A value feels half of it at most. */
#define SERIES_BUDGET 0.3

typedef struct thread_state {
    _Alignas(64) aidw_workspace work;
    void *batch_memory;
    double busy_ms;
} thread_state;

typedef struct evaluation {
    aidw_batches batches;
    const aidw_estimator *estimator;
    aidw_rules rules;
    aidw_method method;
    aidw_series series;
    thread_state *threads;
} evaluation;

static void evaluate_batches(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const evaluation *run = state;
    const aidw_job *job = run->batches.job;
    thread_state *thread = &run->threads[worker->id];
    aidw_workspace *work = &thread->work;
    work->worker = worker;
    if (!work->batch.slot)
        aidw_batch_init(&work->batch, work->index, thread->batch_memory, run->batches.capacity);

    for (size_t number = begin; number < end; number++) {
        double start = aidw_now_ms();
        aidw_batch_load(&run->batches, (uint32_t)number, &work->batch);
        if (work->batch.count == 0)
            continue;
        run->estimator->estimate_batch(work);
        if (aidw_should_stop(worker))
            return;
        if (job->results.value)
            run->estimator->write_values(work->index, job, &run->rules, &work->batch, worker);
        aidw_write_details(job, &run->rules, &work->batch);
        aidw_count_done(worker->context, work->batch.count);
        thread->busy_ms += aidw_now_ms() - start;
    }
}

/* Large batches share more of the far field. Small ones keep every thread busy, in less memory. */
static uint32_t batch_capacity(const aidw_index *index, const aidw_job *job, const evaluation *run)
{
    if (job->count <= AIDW_BLOCK_SIZE || (job->is_one_batch && run->method == AIDW_METHOD_TREE))
        return AIDW_MAX(job->count, AIDW_BLOCK_SIZE);
    bool sums_all = job->results.value && !run->rules.limited;
    double cost = PAIRS_PER_SEARCH * (run->rules.filtered ? FILTERED_SEARCHES : 1) +
                  (sums_all ? aidw_pairs_per_target(index, job, run->method) : 0);
    cost += aidw_is_kriging(&index->options) ? PAIRS_PER_KRIGING : 0;
    double capacity = AIDW_MAX((double)job->count / BATCHES_WANTED, PAIRS_PER_BATCH / cost);
    if (sums_all && run->method == AIDW_METHOD_TREE)
        capacity = AIDW_MAX(capacity, aidw_clamp((double)job->count / FEWEST_TREE_BATCHES, 0,
                                                 AIDW_MAX((double)job->count / TREE_BATCHES_WANTED,
                                                          USUAL_TREE_BATCH)));
    else
        capacity = AIDW_MIN(capacity, MOST_PAIRS_PER_BATCH / cost);
    return (uint32_t)aidw_clamp(capacity, AIDW_BLOCK_SIZE, AIDW_MAX_BATCH);
}

static bool prepare_threads(aidw_context *context, const aidw_index *index, const aidw_isa *isa,
                            int count, evaluation *run)
{
    bool uses_series = run->rules.float32 && !run->rules.limited && !run->batches.job->probes &&
                       (double)index->count * run->batches.job->count >= FEWEST_PAIRS_FOR_SERIES &&
                       run->batches.capacity > 1;
    if (uses_series)
        run->series =
            aidw_make_series(index->weighting.alpha_high, SERIES_BUDGET * index->options.tolerance);
    run->threads = aidw_scratch(context, (size_t)count, sizeof(thread_state));
    for (int i = 0; run->threads && i < count; i++) {
        thread_state *thread = &run->threads[i];
        *thread = (thread_state){.work = {.index = index,
                                          .job = run->batches.job,
                                          .method = run->method,
                                          .rules = &run->rules,
                                          .isa = isa}};
        thread->work.series = uses_series ? &run->series : NULL;
        if (run->rules.limited || run->rules.filtered) {
            thread->work.local = run->estimator->kernels_for(isa);
            thread->work.estimator_state =
                aidw_scratch(context, thread->work.local->state_bytes(&run->rules), 1);
            if (thread->work.estimator_state)
                *(char *)thread->work.estimator_state = 0;
            thread->work.heap = aidw_scratch(
                context, AIDW_MAX(run->rules.max_points + 1, run->rules.k), sizeof(aidw_neighbor));
        }
        if (!run->rules.limited)
            thread->work.lists = aidw_scratch(context, 1, sizeof(aidw_source_lists));
        if (run->method == AIDW_METHOD_TREE && !run->rules.filtered)
            thread->work.far_field = aidw_scratch(context, 1, sizeof(aidw_far_field));
        if (run->method == AIDW_METHOD_TREE &&
            aidw_mesh_may_serve(index, run->batches.job, &run->rules))
            thread->work.mesh = aidw_mesh_allocate(context, index, run->batches.capacity);
        thread->batch_memory = aidw_scratch(context, aidw_batch_bytes(run->batches.capacity), 1);
    }
    return context->error.status == AIDW_OK;
}

/* Threads take the two stages in turn, so the elapsed time is split as their own time was. */
static void report_stages(const evaluation *run, int threads, double elapsed, aidw_report *report)
{
    double knn = 0, total = 1e-9;
    for (int i = 0; i < threads; i++) {
        report->by_mesh += run->threads[i].work.by_mesh;
        knn += run->threads[i].work.knn_ms;
        total += run->threads[i].busy_ms;
    }
    report->knn_ms += elapsed * knn / total;
    report->weight_ms += elapsed * (1 - knn / total);
    report->threads = AIDW_MAX(report->threads, threads);
    report->method = run->method;
}

bool aidw_cpu_run(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                  const aidw_job *job, aidw_report *report)
{
    double start = aidw_now_ms();
    evaluation run = {0};
    run.estimator = aidw_choose_estimator(index, job, &run.rules);
    run.method = aidw_choose_method(index, job, &run.rules);
    if (run.method == AIDW_METHOD_DIRECT && aidw_job_is_tiny(index, job))
        run.rules.float32 = false;
    if (run.method == AIDW_METHOD_TREE &&
        !aidw_proxies_build(context, index, isa, run.rules.float32))
        return false;

    aidw_arena mark = context->scratch;
    if (!aidw_batches_plan(context, index, job, batch_capacity(index, job, &run), &run.batches))
        return false;
    int threads = aidw_worker_count(context, run.batches.count);
    if (!prepare_threads(context, index, isa, threads, &run))
        return false;
    double planned = aidw_now_ms();
    if (!aidw_parallel_for(context, run.batches.count, 1, evaluate_batches, &run))
        return false;
    report->index_ms += planned - start;
    report_stages(&run, threads, aidw_now_ms() - planned, report);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
