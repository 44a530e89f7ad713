#include "plan.h"

#include <float.h>

#include "cpu/tree/tree_sum.h"

#define SOURCES_PER_TASK 8192
#define FIRST_LAUNCH_PAIRS 1e6
/* How well two floats hold a coordinate, with room for the subtraction. */
#define NARROW_ROUNDING 0x1p-45

typedef struct block {
    aidw_plan *plan;
    aidw_target_box target_box;
    aidw_task_queue *queue;
    uint32_t begin; /* of its entries in the queue's list that are in no task yet */
} block;

bool aidw_plan_start(aidw_context *context, aidw_plan *plan)
{
    for (int narrow = 0; narrow < 2; narrow++)
        plan->queues[narrow] = (aidw_task_queue){
            .float32 = narrow,
            .tasks = aidw_scratch(context, AIDW_MOST_TASKS, sizeof(aidw_task)),
            .list = aidw_scratch(context, plan->job->most_listed, sizeof(uint32_t)),
            .pairs_per_launch = FIRST_LAUNCH_PAIRS};
    return context->error.status == AIDW_OK;
}

static bool launch(const aidw_plan *plan, aidw_task_queue *queue)
{
    double start = aidw_now_ms();
    if (queue->count > 0 && !aidw_device_sum(plan->device, queue->tasks, queue->count, queue->list,
                                             queue->listed, queue->float32))
        return false;
    queue->pairs_per_launch =
        aidw_next_launch_size(queue->pairs_per_launch, queue->pairs, aidw_now_ms() - start);
    queue->count = queue->listed = 0;
    queue->pairs = 0;
    return !aidw_should_stop(plan->space->worker);
}

static bool add_task(block *job, uint32_t begin, uint32_t end)
{
    aidw_task_queue *queue = job->queue;
    aidw_run run = job->target_box.run;
    if (end > begin)
        queue->tasks[queue->count++] = (aidw_task){run.first, run.count, begin, end};
    queue->pairs += (double)AIDW_CUDA_BLOCK * (end - begin);
    uint32_t room = job->plan->job->most_listed - queue->listed;
    bool full = queue->count == AIDW_MOST_TASKS || queue->pairs >= queue->pairs_per_launch ||
                (queue->listed > 0 && room < SOURCES_PER_TASK);
    bool succeeded = !full || launch(job->plan, queue);
    job->begin = queue->listed;
    return succeeded;
}

static bool list_sources(block *job, uint32_t first, uint32_t count)
{
    aidw_task_queue *queue = job->queue;
    for (uint32_t source = first; source < first + count; source++) {
        queue->list[queue->listed++] = source;
        if (queue->listed - job->begin == SOURCES_PER_TASK &&
            !add_task(job, job->begin, queue->listed))
            return false;
    }
    return true;
}

static double largest_limit2(const aidw_batch *batch, aidw_run run)
{
    double largest = 0;
    for (uint32_t i = run.first; i < run.first + run.count; i++)
        largest = AIDW_MAX(largest, batch->limit2[i]);
    return largest;
}

static bool list_interactions(block *job)
{
    const aidw_workspace *space = job->plan->space;
    const aidw_index *index = space->index;
    const bool limited = space->rules->limited;
    const double reach2 = limited ? largest_limit2(&space->batch, job->target_box.run) : INFINITY;
    uint32_t stack[AIDW_WALK_STACK];
    stack[0] = 0;
    job->begin = job->queue->listed;
    for (int top = 1; top > 0;) {
        uint32_t id = stack[--top];
        const aidw_node *node = &index->tree.nodes[id];
        double gap2 = aidw_box_gap2(&job->target_box.box, &node->box);
        if (gap2 > reach2)
            continue;
        bool holds_left_out = space->rules->leave_out && gap2 == 0;
        int level =
            limited || holds_left_out ? -1 : aidw_proxy_level(index, &job->target_box, id, gap2);
        bool listed = true;
        if (level >= 0)
            listed = list_sources(
                job,
                index->count + aidw_proxy_number(index->proxies, aidw_proxy_of(index, id), level),
                index->proxies->sizes[level]);
        else if (limited ? node->children > 0 : aidw_worth_opening(index, node))
            top = aidw_push_children(node, stack, top);
        else
            listed = list_sources(job, node->first, node->count);
        if (!listed)
            return false;
    }
    return add_task(job, job->begin, job->queue->listed);
}

static double farthest_coordinate(const aidw_box *box, const double origin[3])
{
    double farthest = 0;
    for (int axis = 0; axis < 3; axis++)
        farthest =
            fmax(farthest, fmax(box->high[axis] - origin[axis], origin[axis] - box->low[axis]));
    return farthest;
}

static bool float32_serves(const aidw_plan *plan, const aidw_target_box *target_box)
{
    const aidw_index *index = plan->space->index;
    double scale = target_box->extremes.scale_high;
    double offset = farthest_coordinate(&target_box->box, plan->job->origin);
    double span2 = aidw_box_span2(&target_box->box, &index->tree.nodes[0].box) + index->smoothing2;
    return plan->space->rules->float32 && !plan->space->rules->limited &&
           NARROW_ROUNDING * offset * scale * index->alpha_high <= index->options.tolerance &&
           span2 * scale * scale < AIDW_FLOAT32_REACH2 &&
           span2 * plan->job->unit * plan->job->unit < AIDW_FLOAT32_REACH2;
}

/* Whether the targets lie so far apart that one list would be long and of little use to each. */
static bool should_halve(const aidw_workspace *space, const aidw_target_box *target_box)
{
    const uint32_t root = 0;
    return target_box->run.count > 1 &&
           aidw_target_box_is_sparse(space->index, target_box, &root, 1, 4096);
}

static bool plan_block(aidw_plan *plan, aidw_run run)
{
    aidw_workspace *space = plan->space;
    block job = {.plan = plan, .target_box = aidw_target_box_of(space, run, NULL)};
    job.queue = &plan->queues[float32_serves(plan, &job.target_box)];
    if (plan->method == AIDW_METHOD_DIRECT && !space->rules->limited) {
        for (uint32_t begin = 0; begin < space->index->count; begin += SOURCES_PER_TASK)
            if (!add_task(&job, begin, AIDW_MIN(begin + SOURCES_PER_TASK, space->index->count)))
                return false;
        return true;
    }
    if (should_halve(space, &job.target_box))
        return plan_block(plan, (aidw_run){run.first, run.count / 2}) &&
               plan_block(plan, (aidw_run){run.first + run.count / 2, run.count - run.count / 2});
    if (space->rules->limited)
        return list_interactions(&job);
    if (job.target_box.extremes.scale_high == 0)
        return true;
    /* On the device a proxy's position is absolute, and so rounded. */
    const double zero[3] = {0, 0, 0};
    aidw_target_box_prepare(space, 4 * DBL_EPSILON * farthest_coordinate(&job.target_box.box, zero),
                            &job.target_box);
    return list_interactions(&job);
}

static bool plan_below(aidw_plan *plan, const aidw_node *node)
{
    const aidw_batch *batch = &plan->space->batch;
    if (node->count > 2 * AIDW_CUDA_BLOCK && node->children > 0) {
        for (uint32_t i = 0; i < node->children; i++)
            if (!plan_below(plan, &batch->nodes[node->child + i]))
                return false;
        return true;
    }
    aidw_run run = aidw_node_run(batch, node);
    for (uint32_t done = 0; done < run.count; done += AIDW_CUDA_BLOCK)
        if (!plan_block(plan,
                        (aidw_run){run.first + done, AIDW_MIN(run.count - done, AIDW_CUDA_BLOCK)}))
            return false;
    aidw_count_done(plan->space->worker->context, run.count);
    return !aidw_should_stop(plan->space->worker);
}

bool aidw_plan_sums(aidw_plan *plan)
{
    const aidw_batch *batch = &plan->space->batch;
    if (plan->method == AIDW_METHOD_TREE)
        aidw_bound_totals(plan->space);
    return plan_below(plan, &batch->nodes[batch->root]) && launch(plan, &plan->queues[0]) &&
           launch(plan, &plan->queues[1]);
}
