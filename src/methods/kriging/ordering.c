#include "methods/kriging/ordering.h"

#include <stdlib.h>

#include "core/memory.h"
#include "core/parallel.h"
#include "core/statistics.h"
#include "space/quadtree.h"

/*
 * Places are rounded to so many steps across their box, so that rounding errors seldom change a
 * hash. No lattice falls on the edges of the steps, as the number is irrational.
 */
#define STEPS_ACROSS (1e7 * AIDW_PI)
/*
 * Any seed is as good on data that it was not tried on. Seeds differ by 0.3% in the mean RMSE of
 * `make bench BENCH=further`, and this is one of the better ones there.
 */
#define SEED 8
/* How many hashes are chosen is left to chance, so the aim is 2.5 deviations below the limit. */
#define EXPECTED_CONDITIONALS 1405

typedef struct hashing {
    const aidw_model *model;
    int axes;
    size_t columns[3];
    double low[3], steps_per_unit[3];
    uint32_t *hashes;
} hashing;

int aidw_compare_order_keys(const void *first, const void *second)
{
    const aidw_order_key *a = first, *b = second;
    return (*a > *b) - (*a < *b);
}

static bool measure_box(aidw_context *context, hashing *job)
{
    aidw_box box = aidw_empty_box();
    for (size_t row = 0; row < job->model->count; row++) {
        if (aidw_interrupted_at(context, row))
            return false;
        for (int axis = 0; axis < job->axes; axis++)
            aidw_box_extend(&box, axis, aidw_model_row(job->model, row)[job->columns[axis]]);
    }
    for (int axis = 0; axis < job->axes; axis++) {
        job->low[axis] = box.low[axis];
        job->steps_per_unit[axis] = STEPS_ACROSS / AIDW_MAX(box.high[axis] - box.low[axis], 1e-290);
    }
    return true;
}

static void hash_rows(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const hashing *job = state;
    uint64_t last = 0;
    for (size_t row = begin; row < end; row++) {
        const double *sample = aidw_model_row(job->model, row);
        uint64_t hash = SEED;
        for (int axis = 0; axis < job->axes; axis++)
            hash = aidw_splitmix(hash +
                                 (uint64_t)(int64_t)((sample[job->columns[axis]] - job->low[axis]) *
                                                     job->steps_per_unit[axis]));
        /* Samples at one place must not all come together in the ordering. */
        job->hashes[row] = (uint32_t)((hash == last ? aidw_splitmix(hash + row) : hash) >> 32);
        last = hash;
    }
}

/*
 * Returns the share of the ordering that is chosen from each doubling of it. The first 2 c samples
 * are all chosen, and c from each of the log2(n / 2 c) doublings after those.
 */
static double chosen_share(double samples)
{
    if (samples <= AIDW_MOST_CONDITIONALS)
        return 1;
    double each = 1;
    while (each * (2 + log2(samples / (2 * each))) < EXPECTED_CONDITIONALS)
        each++;
    return each / samples;
}

/* Whether a hash is within half of `width` of the middle of its doubling. */
static bool is_chosen(uint32_t hash, int64_t width)
{
    const int64_t start = (int64_t)1 << (31 - __builtin_clz(hash | 1));
    return llabs(2 * (int64_t)hash - 3 * start) <= width;
}

bool aidw_order_samples(aidw_context *context, const aidw_model *model, aidw_ordering *ordering)
{
    ordering->hashes = aidw_scratch(context, model->count, sizeof *ordering->hashes);
    hashing job = {.model = model,
                   .axes = model->options.z == AIDW_Z_DISTANCE ? 3 : 2,
                   .columns = {AIDW_X_COLUMN, AIDW_Y_COLUMN, aidw_columns_of(&model->options).z},
                   .hashes = ordering->hashes};
    if (!job.hashes || !measure_box(context, &job) ||
        !aidw_parallel_for(context, model->count, AIDW_CHUNK, hash_rows, &job))
        return false;
    const int64_t width = (int64_t)(chosen_share((double)model->count) * 0x1p32);
    ordering->count = 0;
    for (uint32_t row = 0; row < model->count && ordering->count < AIDW_MOST_CONDITIONALS; row++) {
        if (aidw_interrupted_at(context, row))
            return false;
        if (row == 0 || is_chosen(job.hashes[row], width))
            ordering->chosen[ordering->count++] = aidw_order_key_of(ordering, row);
    }
    qsort(ordering->chosen, ordering->count, sizeof *ordering->chosen, aidw_compare_order_keys);
    return true;
}
