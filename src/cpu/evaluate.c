#include "cpu/evaluate.h"

#include "cpu/mesh/mesh.h"
#include "cpu/search/neighbors.h"
#include "cpu/tree/tree_sum.h"
#include "index/bends.h"
#include "plan/max_distance.h"
#include "plan/outputs.h"
#include "plan/results.h"
#include "plan/summation_choice.h"

/*
 * These size the batches, in pairs of the direct sum. They are tuned for speed, and need only be
 * right within a factor of two or so. Another size changes a tree sum within the tolerance.
 */
#define PAIRS_PER_BATCH 4e5        /* less does not repay a batch, or the start of a thread */
#define MOST_PAIRS_PER_BATCH 2.7e7 /* about 13 ms, so that no thread waits long for the last */
#define PAIRS_PER_SEARCH 300       /* knn_ms over the time of a pair, in `make bench BENCH=sizes` */
#define FILTERED_SEARCHES 30       /* what one filtered search is worth */
#define BATCHES_WANTED 48          /* several for each thread of a usual server */
/* A tree sum's batches share their far field, so they are fewer and larger. */
#define TREE_BATCHES_WANTED 24
#define FEWEST_TREE_BATCHES 3
#define USUAL_TREE_BATCH 4096 /* targets */

/* A smaller job does not repay working out a series. */
#define FEWEST_PAIRS_FOR_SERIES 1e5
/* The relative error of a weight, as a share of the tolerance. A value feels half of it at most. */
#define SERIES_BUDGET 0.3

/*
 * One sample is for the taper and one may be left out. The others are for the earth, whose plane
 * orders samples a little differently from their distances.
 */
#define SPARE_DEPTH 4

typedef struct thread_state {
    /* One for each stage. They share one batch. */
    _Alignas(64) aidw_workspace stages[AIDW_MOST_ESTIMATORS];
    void *batch_memory;
    double busy_ms;
} thread_state;

typedef struct evaluation {
    const aidw_index *index;
    const aidw_job *job;
    const aidw_isa *isa;
    aidw_pass pass;
    aidw_summation summation; /* of the first stage; no other sums over all samples */
    aidw_series series;
    bool uses_series;
    aidw_batches batches;
    thread_state *threads;
} evaluation;

/* A filter or a third coordinate may pass over any number of the nearest samples by path. */
static bool bends_serve(const evaluation *run, const aidw_rules *rules)
{
    return !rules->filtered && run->index->options.z != AIDW_Z_DISTANCE;
}

/* It is the same for every job, so that no result depends on which came first. */
static uint32_t depth_of_bends(const aidw_index *index)
{
    const int most =
        AIDW_MAX(AIDW_MAX(index->options.max_points, index->options.k), AIDW_MISFIT_POINTS);
    return AIDW_MIN((uint32_t)most + SPARE_DEPTH, index->count);
}

/* Takes a loaded batch through every stage. Returns false if the call was stopped. */
static bool run_stages(const evaluation *run, thread_state *thread, const aidw_worker *worker)
{
    const aidw_batch *batch = &thread->stages[0].batch;
    for (int stage = 0; stage < run->pass.count; stage++) {
        aidw_workspace *work = &thread->stages[stage];
        work->worker = worker;
        if (stage > 0)
            work->batch = *batch;
        work->rules->estimator->estimate_batch(work);
        if (aidw_should_stop(worker))
            return false;
        aidw_finish_stage(run->index, run->job, work->rules, batch, worker);
    }
    return true;
}

static void evaluate_batches(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const evaluation *run = state;
    thread_state *thread = &run->threads[worker->id];
    aidw_batch *batch = &thread->stages[0].batch;
    if (!batch->slot)
        aidw_batch_init(batch, &run->batches, thread->batch_memory);

    for (size_t number = begin; number < end; number++) {
        const double start = aidw_now_ms();
        aidw_batch_load(&run->batches, (uint32_t)number, batch);
        if (batch->count == 0)
            continue;
        if (!aidw_skip_distant_batch(run->index, run->job, batch, worker)) {
            if (!run_stages(run, thread, worker))
                return;
            aidw_write_outputs(run->index, run->job, batch);
            aidw_blank_distant_targets(run->index, run->job, batch, worker);
        }
        aidw_count_done(worker->context, batch->count);
        thread->busy_ms += aidw_now_ms() - start;
    }
}

/* Large batches share more of the far field. Small ones keep every thread busy, in less memory. */
static uint32_t batch_capacity(const evaluation *run)
{
    const aidw_job *job = run->job;
    const aidw_rules *rules = &run->pass.stages[0];
    if (job->count <= AIDW_BLOCK_SIZE || (job->is_one_batch && run->summation == AIDW_SUM_TREE))
        return AIDW_MAX(job->count, AIDW_BLOCK_SIZE);
    const bool sums_all = (rules->results & AIDW_MEAN) && !rules->limited;
    const double cost = PAIRS_PER_SEARCH * (rules->filtered ? FILTERED_SEARCHES : 1) +
                        (sums_all ? aidw_pairs_per_target(run->index, job, run->summation) : 0) +
                        rules->estimator->extra_pairs;
    double capacity = AIDW_MAX((double)job->count / BATCHES_WANTED, PAIRS_PER_BATCH / cost);
    if (sums_all && run->summation == AIDW_SUM_TREE)
        capacity = AIDW_MAX(capacity, aidw_clamp((double)job->count / FEWEST_TREE_BATCHES, 0,
                                                 AIDW_MAX((double)job->count / TREE_BATCHES_WANTED,
                                                          USUAL_TREE_BATCH)));
    else
        capacity = AIDW_MIN(capacity, MOST_PAIRS_PER_BATCH / cost);
    return (uint32_t)aidw_clamp(capacity, AIDW_BLOCK_SIZE, AIDW_MAX_BATCH);
}

static void prepare_for_neighborhoods(aidw_context *context, aidw_workspace *work)
{
    const aidw_search_spec *search = &work->rules->search;
    work->local = work->rules->estimator->kernels_for(work->isa);
    work->estimator_state = aidw_scratch(context, work->local->state_bytes(work->rules), 1);
    work->heap =
        aidw_scratch(context, AIDW_MAX(search->max_points + 1, search->k), sizeof(aidw_neighbor));
    if (work->estimator_state && work->local->init)
        work->local->init(work);
}

static void prepare_for_all_samples(aidw_context *context, const evaluation *run,
                                    aidw_workspace *work)
{
    work->summation = run->summation;
    work->series = run->uses_series ? &run->series : NULL;
    work->lists = aidw_scratch(context, 1, sizeof(aidw_source_lists));
    if (run->summation != AIDW_SUM_TREE)
        return;
    if (!work->rules->filtered)
        work->far_field = aidw_scratch(context, 1, sizeof(aidw_far_field));
    if (aidw_mesh_may_serve(run->index, run->job, work->rules))
        work->mesh = aidw_mesh_allocate(context, run->index, run->batches.capacity);
}

static bool prepare_threads(aidw_context *context, int count, evaluation *run)
{
    run->threads = aidw_scratch(context, (size_t)count, sizeof(thread_state));
    for (int i = 0; run->threads && i < count; i++) {
        thread_state *thread = &run->threads[i];
        for (int stage = 0; stage < run->pass.count; stage++) {
            const aidw_rules *rules = &run->pass.stages[stage];
            aidw_workspace *work = &thread->stages[stage];
            *work = (aidw_workspace){
                .index = run->index, .job = run->job, .rules = rules, .isa = run->isa};
            if (rules->limited || rules->filtered)
                prepare_for_neighborhoods(context, work);
            if (aidw_has_paths(run->index) && !bends_serve(run, rules))
                work->wavefront = aidw_make_wavefronts(context, run->index->barriers->walls, 1);
            if (!rules->limited)
                prepare_for_all_samples(context, run, work);
        }
        thread->batch_memory = aidw_scratch(context, aidw_batch_bytes(&run->batches), 1);
        thread->busy_ms = 0;
    }
    return context->error.status == AIDW_OK;
}

/* Works out a series for the powers, where a sum in float32 is large enough to repay that. */
static void choose_series(evaluation *run)
{
    const aidw_index *index = run->index;
    const aidw_rules *rules = &run->pass.stages[0];
    run->uses_series = rules->float32 && !rules->limited && !run->job->subset &&
                       (double)index->count * run->job->count >= FEWEST_PAIRS_FOR_SERIES &&
                       run->batches.capacity > 1;
    if (run->uses_series)
        run->series =
            aidw_make_series(index->weighting.alpha_high, SERIES_BUDGET * rules->tolerance);
}

/* Threads search and weigh in turn, so the elapsed time is split as their own time was. */
static void report_times(const evaluation *run, int threads, double elapsed, aidw_report *report)
{
    double knn = 0, total = 1e-9;
    for (int i = 0; i < threads; i++) {
        report->by_mesh += run->threads[i].stages[0].by_mesh;
        knn += run->threads[i].stages[0].knn_ms;
        total += run->threads[i].busy_ms;
    }
    report->knn_ms += elapsed * knn / total;
    report->weight_ms += elapsed * (1 - knn / total);
    report->threads = AIDW_MAX(report->threads, threads);
    report->summation = run->summation;
}

static bool evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                     const aidw_job *job, aidw_report *report)
{
    const double start = aidw_now_ms();
    evaluation run = {.index = index, .job = job, .isa = isa};
    aidw_plan_pass(index, job, &run.pass);
    aidw_rules *first = &run.pass.stages[0];
    run.summation = aidw_choose_summation(index, job, first);
    if (run.summation == AIDW_SUM_DIRECT && aidw_job_is_tiny(index, job))
        first->float32 = false;
    if (run.summation == AIDW_SUM_TREE && !aidw_proxies_build(context, index, isa, first->float32))
        return false;
    for (int stage = 0; aidw_has_paths(index) && stage < run.pass.count; stage++)
        if (bends_serve(&run, &run.pass.stages[stage]) &&
            !aidw_bends_build(context, index, depth_of_bends(index)))
            return false;

    const aidw_arena mark = context->scratch;
    if (!aidw_batches_plan(context, index, job, batch_capacity(&run), &run.batches))
        return false;
    choose_series(&run);
    const int threads = aidw_worker_count(context, run.batches.count);
    if (!prepare_threads(context, threads, &run))
        return false;
    const double planned = aidw_now_ms();
    if (!aidw_parallel_for(context, run.batches.count, 1, evaluate_batches, &run))
        return false;
    report->index_ms += planned - start;
    report_times(&run, threads, aidw_now_ms() - planned, report);
    aidw_release_to(context, &context->scratch, mark);
    return true;
}

/* Line samples are never left out, so the others become a subset, in the model's order. */
bool aidw_cpu_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                       const aidw_job *job, aidw_report *report)
{
    if (job->kind != AIDW_LEFT_OUT || job->subset || index->row_count == index->count)
        return evaluate(context, index, isa, job, report);
    const aidw_arena mark = context->scratch;
    const uint32_t *positions = aidw_positions_of_rows(context, index);
    aidw_job of_rows = *job;
    of_rows.subset = positions;
    if (!positions || !evaluate(context, index, isa, &of_rows, report))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return true;
}
