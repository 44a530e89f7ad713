#include "space/arrange.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "space/places.h"
#include "space/quadtree.h"

#define STEPS_PER_POLL 4096
#define PREFETCH_AHEAD 16
#define FOR_EACH_WIDTH static inline __attribute__((always_inline))

typedef struct arrangement {
    const double *rows;
    aidw_quadtree tree;
    aidw_model *model;
    bool has_duplicates;
} arrangement;

/* By x and y, then by the further columns, and last by value. */
FOR_EACH_WIDTH bool precedes(size_t width, const double *a, const double *b)
{
    if (a[AIDW_X_COLUMN] != b[AIDW_X_COLUMN])
        return a[AIDW_X_COLUMN] < b[AIDW_X_COLUMN];
    for (size_t column = AIDW_Y_COLUMN; column < width; column++)
        if (column != AIDW_VALUE_COLUMN && a[column] != b[column])
            return a[column] < b[column];
    return a[AIDW_VALUE_COLUMN] < b[AIDW_VALUE_COLUMN];
}

FOR_EACH_WIDTH void copy_row(size_t width, double *to, const double *from)
{
    /* Most rows have only the fixed columns, which then take no call to copy. */
    memcpy(to, from, AIDW_FIXED_COLUMNS * sizeof *to);
    for (size_t column = AIDW_FIXED_COLUMNS; column < width; column++)
        to[column] = from[column];
}

FOR_EACH_WIDTH void sift_down(size_t width, double *heap, size_t count, size_t parent,
                              const double *row)
{
    double sinking[AIDW_WIDEST_ROW];
    copy_row(width, sinking, row);
    for (size_t child; (child = 2 * parent + 1) < count; parent = child) {
        child +=
            child + 1 < count && precedes(width, heap + child * width, heap + (child + 1) * width);
        if (!precedes(width, sinking, heap + child * width))
            break;
        copy_row(width, heap + parent * width, heap + child * width);
    }
    copy_row(width, heap + parent * width, sinking);
}

/* A leaf may be a million readings at one place, and qsort cannot stop. */
FOR_EACH_WIDTH void heap_sort(size_t width, double *rows, size_t count, const aidw_worker *worker)
{
    for (size_t i = count / 2; i > 0; i--) {
        if (i % STEPS_PER_POLL == 0 && aidw_should_stop(worker))
            return;
        sift_down(width, rows, count, i - 1, rows + (i - 1) * width);
    }
    for (size_t last = count - 1; last > 0; last--) {
        if (last % STEPS_PER_POLL == 0 && aidw_should_stop(worker))
            return;
        double displaced[AIDW_WIDEST_ROW];
        copy_row(width, displaced, rows + last * width);
        copy_row(width, rows + last * width, rows);
        sift_down(width, rows, last, 0, displaced);
    }
}

/*
 * Sorts a small leaf by counting, which has no branch to mispredict. Returns false, with nothing
 * changed, if two rows have the same x.
 */
static bool sort_by_x(size_t width, double *rows, uint32_t count)
{
    double xs[AIDW_LEAF_SIZE], copy[AIDW_LEAF_SIZE * AIDW_WIDEST_ROW];
    int64_t places[AIDW_LEAF_SIZE] = {0}, total = 0;
    for (uint32_t i = 0; i < count; i++)
        xs[i] = rows[i * width];
    for (uint32_t i = 0; i < count; i++) {
        for (uint32_t j = 0; j < count; j++)
            places[i] += xs[j] < xs[i];
        total += places[i];
    }
    if (2 * total != (int64_t)count * (count - 1))
        return false;
    memcpy(copy, rows, count * width * sizeof *copy);
    for (uint32_t i = 0; i < count; i++) {
        copy_row(width, rows + (size_t)places[i] * width, copy + i * width);
    }
    return true;
}

static void gather_rows(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const arrangement *job = state;
    const size_t width = aidw_row_width(&job->model->options);
    double *sorted = job->model->rows;
    for (size_t i = begin; i < end; i++) {
        const double *row = job->rows + job->tree.order[i] * width;
        __builtin_prefetch(job->rows +
                           job->tree.order[AIDW_MIN(i + PREFETCH_AHEAD, end - 1)] * width);
        copy_row(width, sorted + i * width, row);
    }
}

static void sort_leaves(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    arrangement *job = state;
    const aidw_options *options = &job->model->options;
    const size_t width = aidw_row_width(options);
    for (const aidw_node *node = job->tree.nodes + begin; node < job->tree.nodes + end; node++) {
        if (node->children > 0)
            continue;
        double *leaf = job->model->rows + node->first * width;
        if (node->count <= AIDW_LEAF_SIZE && sort_by_x(width, leaf, node->count))
            continue;
        if (width == 3)
            heap_sort(3, leaf, node->count, worker);
        else if (width == 4)
            heap_sort(4, leaf, node->count, worker);
        else
            heap_sort(width, leaf, node->count, worker);
        for (size_t i = 1; i < node->count; i++)
            if (aidw_same_place(options, leaf + (i - 1) * width, leaf + i * width)) {
                __atomic_store_n(&job->has_duplicates, true, __ATOMIC_RELAXED);
                break;
            }
    }
}

bool aidw_model_build(aidw_context *context, const double *rows, aidw_model *model)
{
    aidw_arena mark = context->scratch;
    arrangement job = {.rows = rows, .model = model};
    aidw_point_array points = {rows, aidw_row_width(&model->options), (uint32_t)model->count,
                               false};
    model->merged = 0;
    if (!aidw_model_check_settings(model, &context->error) ||
        !aidw_quadtree_build(context, &context->scratch, points, AIDW_LEAF_SIZE, false,
                             &job.tree) ||
        !aidw_parallel_for(context, model->count, AIDW_CHUNK, gather_rows, &job) ||
        !aidw_parallel_for(context, job.tree.node_count, 1024, sort_leaves, &job) ||
        !aidw_model_check_values(context, model))
        return false;
    aidw_release_to(context, &context->scratch, mark);
    return !job.has_duplicates || model->options.duplicates == AIDW_DUPLICATES_KEEP ||
           aidw_merge_duplicates(context, model);
}
