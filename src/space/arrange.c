#include "space/arrange.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "space/quadtree.h"

#define LEAF_SIZE 32

typedef struct arrangement {
    const aidw_sample *samples;
    aidw_quadtree tree;
    aidw_sample *sorted;
    bool has_duplicates;
} arrangement;

static bool same_place(const aidw_sample *a, const aidw_sample *b)
{
    return a->x == b->x && a->y == b->y;
}

static void sift_down(aidw_sample *heap, size_t count, size_t parent)
{
    aidw_sample sinking = heap[parent];
    for (size_t child; (child = 2 * parent + 1) < count; parent = child) {
        child += child + 1 < count && aidw_sample_precedes(heap[child], heap[child + 1]);
        if (!aidw_sample_precedes(sinking, heap[child]))
            break;
        heap[parent] = heap[child];
    }
    heap[parent] = sinking;
}

/* A leaf may be a million readings at one place, and qsort cannot stop. */
static void heap_sort(aidw_sample *samples, size_t count, const aidw_worker *worker)
{
    for (size_t i = count / 2; i > 0; i--) {
        if (i % 4096 == 0 && aidw_should_stop(worker))
            return;
        sift_down(samples, count, i - 1);
    }
    for (size_t last = count - 1; last > 0; last--) {
        if (last % 4096 == 0 && aidw_should_stop(worker))
            return;
        aidw_sample largest = samples[0];
        samples[0] = samples[last];
        samples[last] = largest;
        sift_down(samples, last, 0);
    }
}

static void gather_samples(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const arrangement *job = state;
    for (size_t i = begin; i < end; i++)
        job->sorted[i] = job->samples[job->tree.order[i]];
}

static void sort_leaves(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    arrangement *job = state;
    for (const aidw_node *node = job->tree.nodes + begin; node < job->tree.nodes + end; node++) {
        if (node->children > 0)
            continue;
        aidw_sample *leaf = job->sorted + node->first;
        heap_sort(leaf, node->count, worker);
        for (uint32_t i = 1; i < node->count; i++)
            if (same_place(&leaf[i - 1], &leaf[i])) {
                __atomic_store_n(&job->has_duplicates, true, __ATOMIC_RELAXED);
                break;
            }
    }
}

static bool merge_duplicates(aidw_context *context, aidw_model *model, aidw_sample *samples)
{
    size_t kept = 0, run_start = 0;
    long double sum = 0;
    for (size_t i = 0; i < model->count; i++) {
        if (aidw_interrupted_at(context, i))
            return false;
        sum += samples[i].value;
        if (i + 1 < model->count && same_place(&samples[i], &samples[i + 1])) {
            if (model->options.duplicates == AIDW_DUPLICATES_MEAN)
                continue;
            aidw_fail(&context->error, AIDW_INVALID, "duplicate samples at POINT(%.15g %.15g)",
                      samples[i].x, samples[i].y);
            return aidw_hint(&context->error, "Use duplicates=mean or duplicates=keep.");
        }
        double mean = aidw_clamp((double)(sum / (long double)(i + 1 - run_start)),
                                 samples[run_start].value, samples[i].value);
        samples[kept++] = (aidw_sample){samples[i].x, samples[i].y, mean};
        run_start = i + 1;
        sum = 0;
    }
    model->merged = model->count - kept;
    model->count = kept;
    return true;
}

bool aidw_model_build(aidw_context *context, const aidw_sample *samples, aidw_model *model)
{
    aidw_arena mark = context->scratch;
    arrangement job = {.samples = samples, .sorted = (aidw_sample *)(model + 1)};
    aidw_point_array points = {(const double *)samples, 3, (uint32_t)model->count};
    model->format = AIDW_MODEL_FORMAT;
    model->merged = 0;
    if (!aidw_model_check_settings(model, &context->error) ||
        !aidw_quadtree_build(context, &context->scratch, points, LEAF_SIZE, false, &job.tree) ||
        !aidw_parallel_for(context, model->count, AIDW_CHUNK, gather_samples, &job) ||
        !aidw_parallel_for(context, job.tree.node_count, 1024, sort_leaves, &job))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return !job.has_duplicates || model->options.duplicates == AIDW_DUPLICATES_KEEP ||
           merge_duplicates(context, model, job.sorted);
}
