/* A job on the device, a batch of targets at a time. */
#include "core/memory.h"
#include "cpu/mesh/mesh.h"
#include "cpu/nearest/nearest.h"
#include "plan.h"
#include "plan/method_choice.h"
#include "plan/proxies.h"

#define BATCH_TARGETS 262144
#define STAGED_PROXIES 65536

/* Estimates, in milliseconds. None has been measured on a device. */
#define START_MS 300.0
#define SAMPLE_MS 1e-4
#define TARGET_MS 5e-5
#define LISTED_TARGET_MS 4e-4
#define NARROW_PAIR_MS 2e-8
#define WIDE_PAIR_MS 1e-6
#define CPU_PAIR_MS 5e-7
#define MESH_SHARE 0.4 /* of the time of the pairs that a mesh replaces */

bool aidw_cuda_repays(const aidw_index *index, const aidw_job *job, int threads)
{
    aidw_rules rules = aidw_make_rules(index, job);
    aidw_method method = aidw_choose_method(index, job, &rules);
    double pairs = rules.limited ? 0 : job->count * aidw_pairs_per_target(index, job, method);
    double device_ms = START_MS + SAMPLE_MS * index->count +
                       job->count * (method == AIDW_METHOD_TREE ? LISTED_TARGET_MS : TARGET_MS) +
                       pairs * (rules.float32 ? NARROW_PAIR_MS : WIDE_PAIR_MS);
    double cpu_ms = pairs * CPU_PAIR_MS * (rules.float32 ? 1 : 4) / threads;
    if (method == AIDW_METHOD_TREE && aidw_mesh_may_serve(index, job, &rules))
        cpu_ms *= MESH_SHARE;
    return aidw_device_may_be_chosen(device_ms < cpu_ms);
}

static double real_at(const aidw_proxies *proxies, const void *row, uint32_t position)
{
    return proxies->real_size == sizeof(float) ? ((const float *)row)[position]
                                               : ((const double *)row)[position];
}

static void stage_proxy_set(const aidw_index *index, aidw_proxy_set set, double *const rows[5],
                            uint32_t first)
{
    for (uint32_t i = 0; i < set.count; i++) {
        for (int axis = 0; axis < index->space.dimensions; axis++)
            rows[axis][first + i] =
                set.centre[axis] +
                set.stretch[axis] * real_at(index->proxies, set.offsets[axis], i);
        rows[3][first + i] = real_at(index->proxies, set.counts, i);
        rows[4][first + i] = real_at(index->proxies, set.values, i);
    }
}

static bool put_proxies(aidw_context *context, const aidw_index *index, aidw_device *device)
{
    const aidw_proxies *proxies = index->proxies;
    double *rows[5];
    for (size_t row = 0; row < AIDW_LENGTH(rows); row++)
        rows[row] = aidw_scratch(context, STAGED_PROXIES, sizeof(double));
    if (context->error.status != AIDW_OK)
        return false;
    uint32_t sent = 0, staged = 0;
    for (uint32_t node = 0; node < index->tree.node_count; node++) {
        const aidw_proxy *proxy = aidw_proxy_of(index, node);
        uint32_t first = aidw_proxy_number(proxies, proxy, 0);
        if (first + proxies->starts[AIDW_PROXY_LEVELS] > sent + STAGED_PROXIES) {
            if (aidw_interrupted(context) ||
                !aidw_device_put_proxies(device, index->count + sent, staged, rows))
                return false;
            sent = first;
            staged = 0;
        }
        for (int level = 0; level < proxy->levels; level++) {
            stage_proxy_set(index, aidw_proxy_set_of(index, index->space.dimensions, node, level),
                            rows, first - sent);
            first += proxies->sizes[level];
            staged = first - sent;
        }
    }
    return aidw_device_put_proxies(device, index->count + sent, staged, rows);
}

/* The origin is a sample from the middle of the order, so a stray point cannot draw it away. */
static aidw_device_job describe_job(const aidw_index *index, const aidw_rules *rules,
                                    aidw_method method, uint32_t most_targets)
{
    bool tree = method == AIDW_METHOD_TREE;
    aidw_device_job job = {.index = index,
                           .rules = rules,
                           .sources = index->count + (tree ? index->proxies->points : 0),
                           .most_targets = most_targets};
    if (tree || rules->limited)
        job.most_listed = (uint32_t)aidw_clamp(64.0 * most_targets, 65536, AIDW_MOST_LISTED);
    for (int axis = 0; axis < index->space.dimensions; axis++)
        job.origin[axis] = index->samples.position[axis][index->count / 2];
    int exponent;
    frexp(aidw_box_radius(&index->tree.nodes[0].box) + 1e-150, &exponent);
    job.unit = ldexp(1, -exponent);
    return job;
}

static bool evaluate_batch(aidw_plan *plan, const aidw_job *job, aidw_report *report)
{
    aidw_workspace *space = plan->space;
    aidw_batch *batch = &space->batch;
    double start = aidw_now_ms();
    if (!aidw_device_search(plan->device, batch))
        return false;
    if (space->rules->max_points > AIDW_DEVICE_NEIGHBORS)
        aidw_settle_limits(space);
    double searched = aidw_now_ms();
    aidw_nearest_kernels_for(space->isa)->choose_powers(space);
    if (aidw_should_stop(space->worker) || !aidw_device_start_sums(plan->device, batch) ||
        (job->results.value && !aidw_plan_sums(plan)) || !aidw_device_get_sums(plan->device, batch))
        return false;
    aidw_batch_store(space->index, job, space->rules, batch, space->worker);
    report->knn_ms += searched - start;
    report->weight_ms += aidw_now_ms() - searched;
    return !aidw_should_stop(space->worker);
}

static bool evaluate_batches(aidw_context *context, aidw_plan *plan, const aidw_batches *batches,
                             aidw_report *report)
{
    aidw_workspace *space = plan->space;
    space->heap = aidw_scratch(context, space->rules->max_points, sizeof(aidw_neighbor));
    void *batch_memory = aidw_scratch(context, aidw_batch_bytes(batches->capacity), 1);
    if (!aidw_plan_start(context, plan))
        return false;
    aidw_batch_init(&space->batch, space->index, batch_memory, batches->capacity);
    for (uint32_t number = 0; number < batches->count; number++) {
        aidw_batch_load(batches, number, &space->batch);
        if (space->batch.count > 0 && !evaluate_batch(plan, batches->job, report))
            return false;
    }
    return true;
}

bool aidw_cuda_evaluate(aidw_context *context, aidw_index *index, const aidw_isa *isa,
                        const aidw_job *job, const aidw_cuda_settings *settings,
                        aidw_report *report)
{
    double start = aidw_now_ms();
    const aidw_rules rules = aidw_make_rules(index, job);
    const aidw_method method = aidw_choose_method(index, job, &rules);
    if (method == AIDW_METHOD_TREE && !aidw_proxies_build(context, index, isa, rules.float32))
        return false;
    aidw_arena mark = context->scratch;
    aidw_batches batches;
    uint32_t capacity = (uint32_t)aidw_clamp(4.0 * job->count, AIDW_BLOCK_SIZE, BATCH_TARGETS);
    if (!aidw_batches_plan(context, index, job, capacity, &batches))
        return false;

    aidw_device_job device_job = describe_job(index, &rules, method, batches.capacity);
    device_job.settings = settings;
    aidw_worker worker = {context, 0};
    aidw_workspace space = {.index = index, .rules = &rules, .isa = isa, .worker = &worker};
    aidw_plan plan = {.job = &device_job, .space = &space, .method = method};
    bool succeeded = aidw_device_open(context, &device_job, &plan.device) &&
                     (method != AIDW_METHOD_TREE || put_proxies(context, index, plan.device));
    report->index_ms += aidw_now_ms() - start;
    succeeded = succeeded && evaluate_batches(context, &plan, &batches, report);
    aidw_device_close(plan.device);
    report->method = method;
    report->threads = 1;
    aidw_release_to(context, &context->scratch, mark);
    return succeeded;
}
