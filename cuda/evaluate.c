/* A job on the device. The host only sorts the targets into batches, and stores the results. */
#include "core/memory.h"
#include "device.h"
#include "index/search.h"
#include "plan/max_distance.h"
#include "plan/outputs.h"
#include "plan/results.h"
#include "plan/summation_choice.h"

/* Enough threads to fill a large device, in a few tens of megabytes. */
#define BATCH_TARGETS 262144

typedef struct evaluation {
    aidw_worker worker;
    aidw_rules rules;
    aidw_batches batches;
    aidw_batch batch;
    aidw_device *device;
    aidw_list_end *ends;
    aidw_neighbor *heap;
} evaluation;

bool aidw_cuda_repays(const aidw_index *index, const aidw_job *job, int threads, int device)
{
    const aidw_device_outlook outlook = aidw_look_at_device(device);
    return (outlook.may_exist && outlook.is_always_chosen) ||
           aidw_device_is_faster(outlook, index, job, threads);
}

static bool find_list_ends(evaluation *run)
{
    const aidw_index *index = run->batches.index;
    const aidw_neighbor *heap = run->heap;
    for (uint32_t i = 0; i < run->batch.count; i++) {
        const aidw_query query =
            aidw_target_query(index, run->batches.job, &run->batch, i, &run->worker);
        aidw_find_nearest(&query, run->rules.search.max_points + 1, INFINITY, run->heap);
        if (aidw_should_stop(&run->worker))
            return false;
        run->ends[i] =
            (aidw_list_end){heap[aidw_neighbor_precedes(&index->samples, heap[1], heap[2]) ? 2 : 1],
                            heap->distance2};
    }
    return true;
}

static void write_results(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const evaluation *run = state;
    const aidw_job *job = run->batches.job;
    const aidw_batch part =
        aidw_batch_part(&run->batch, (aidw_run){(uint32_t)begin, (uint32_t)(end - begin)});
    if (run->rules.estimator->device_kernel == AIDW_DEVICE_MEAN)
        aidw_divide_sums(&part);
    aidw_finish_stage(run->batches.index, job, &run->rules, &part, worker);
    aidw_write_outputs(run->batches.index, job, &part);
    aidw_blank_distant_targets(run->batches.index, job, &part, worker);
}

static bool evaluate_batch(evaluation *run, aidw_report *report)
{
    const double start = aidw_now_ms();
    if (run->ends && !find_list_ends(run))
        return false;
    const double sent = aidw_now_ms();
    if (!aidw_device_search(run->device, &run->batch, run->ends))
        return false;
    const double searched = aidw_now_ms();
    if (!aidw_device_sum(run->device, &run->batch))
        return false;
    report->device_ms += aidw_now_ms() - sent;
    const bool written =
        aidw_parallel_for(run->worker.context, run->batch.count, AIDW_CHUNK, write_results, run);
    report->knn_ms += searched - start;
    report->weight_ms += aidw_now_ms() - searched;
    return written;
}

static bool evaluate_batches(aidw_context *context, evaluation *run, aidw_report *report)
{
    if (run->rules.search.max_points > AIDW_DEVICE_NEIGHBORS) {
        run->heap = aidw_scratch(context, run->rules.search.max_points + 1, sizeof *run->heap);
        run->ends = aidw_scratch(context, run->batches.capacity, sizeof *run->ends);
    }
    void *batch_memory = aidw_scratch(context, aidw_batch_bytes(&run->batches), 1);
    if (!batch_memory)
        return false;
    aidw_batch_init(&run->batch, &run->batches, batch_memory);
    for (uint32_t number = 0; number < run->batches.count; number++) {
        aidw_batch_load(&run->batches, number, &run->batch);
        if (run->batch.count > 0 && !evaluate_batch(run, report))
            return false;
    }
    return true;
}

bool aidw_cuda_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, const aidw_cuda_settings *settings,
                        aidw_report *report)
{
    const double start = aidw_now_ms();
    evaluation run = {.worker = {context, 0}, .rules = aidw_make_rules(index, job)};
    AIDW_ASSERT(run.rules.estimator->device_kernel != AIDW_NO_DEVICE_KERNEL);
    const aidw_summation summation = aidw_choose_summation(index, job, &run.rules);
    if (summation == AIDW_SUM_TREE && !aidw_proxies_build(context, index, isa, run.rules.float32))
        return false;
    aidw_arena mark = context->scratch;
    const uint32_t capacity =
        (uint32_t)aidw_clamp(4.0 * job->count, AIDW_BLOCK_SIZE, BATCH_TARGETS);
    if (!aidw_batches_plan(context, index, job, capacity, &run.batches))
        return false;

    const double planned = aidw_now_ms();
    const aidw_device_job device_job = {index, &run.rules, settings, summation,
                                        run.batches.capacity};
    bool succeeded = aidw_device_open(context, &device_job, &run.device);
    report->device_ms += aidw_now_ms() - planned;
    report->index_ms += aidw_now_ms() - start;
    succeeded = succeeded && evaluate_batches(context, &run, report);
    aidw_device_close(run.device);
    report->summation = summation;
    report->threads = 1;
    aidw_release_to(context, &context->scratch, mark);
    return succeeded;
}
