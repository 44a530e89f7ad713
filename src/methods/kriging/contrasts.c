#include "methods/kriging/contrasts.h"

#include "core/cholesky.h"
#include "core/memory.h"
#include "core/parallel.h"

#define SET_WIDTH (AIDW_CONDITIONING_SIZE + 1)
#define SETS_PER_RUN 128

typedef struct whitening {
    const aidw_model *model;
    aidw_space space;
    aidw_variogram variogram;
} whitening;

static whitening start_whitening(const aidw_model *model)
{
    return (whitening){model, aidw_space_of_index(model), aidw_variogram_of(&model->options)};
}

/* Returns the semivariance of two positions without the nugget. */
static double semivariance_between(const whitening *job, const double a[4], const double b[4])
{
    const double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2], lift = a[3] - b[3];
    aidw_variogram structures = job->variogram;
    structures.nugget = 0;
    return aidw_semivariance(&structures, sqrt(x * x + y * y + z * z + lift * lift));
}

static double noise_of(const whitening *job, uint32_t row)
{
    const aidw_options *options = &job->model->options;
    const double weight =
        aidw_row_weight(aidw_columns_of(options), aidw_model_row(job->model, row));
    return job->variogram.nugget * options->m_unit / weight + AIDW_LEAST_NUGGET;
}

/*
 * Factorises the covariances of some samples' differences from the first of them, in which the
 * unknown mean cancels. The factor has one row fewer than there are samples. `lifts` may be NULL.
 */
static void factorise_differences(const whitening *job, const uint32_t *rows, const double *lifts,
                                  int count, double *factor)
{
    double positions[AIDW_MAX_KRIGING_POINTS][4], from_first[AIDW_MAX_KRIGING_POINTS];
    const double first_noise = noise_of(job, rows[0]);
    for (int i = 0; i < count; i++) {
        aidw_space_position_at(&job->space, aidw_model_row(job->model, rows[i]),
                               aidw_model_z(job->model, rows[i]), positions[i]);
        positions[i][3] = lifts ? lifts[i] : 0;
        if (i == 0)
            continue;
        double *line = factor + (ptrdiff_t)(i - 1) * (count - 1);
        from_first[i] = semivariance_between(job, positions[0], positions[i]);
        for (int j = 1; j < i; j++)
            line[j - 1] = from_first[i] + from_first[j] + first_noise -
                          semivariance_between(job, positions[i], positions[j]);
        line[i - 1] = 2 * from_first[i] + first_noise + noise_of(job, rows[i]);
    }
    aidw_factorise(factor, count - 1, AIDW_LEAST_NUGGET);
}

/* Sets the weights of the contrast of one of those samples, given the ones before it. */
static void weigh_members(const double *factor, int count, int member, double *weights)
{
    aidw_row_of_inverse(factor, count - 1, member - 1, weights + 1);
    weights[0] = 0;
    for (int i = 1; i < count; i++)
        weights[0] -= weights[i];
}

typedef struct set_job {
    whitening whitening;
    const aidw_contrasts *contrasts;
    const aidw_conditioning_set *sets[AIDW_MOST_CONDITIONALS];
} set_job;

static void weigh_sets(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    const set_job *job = state;
    for (size_t i = begin; i < end; i++) {
        const aidw_conditioning_set *set = job->sets[i];
        const int count = (int)set->count + 1;
        double factor[AIDW_CONDITIONING_SIZE * AIDW_CONDITIONING_SIZE];
        double *weights = job->contrasts->weights + i * SET_WIDTH;
        memset(weights, 0, SET_WIDTH * sizeof *weights);
        factorise_differences(&job->whitening, set->rows, set->lifts, count, factor);
        weigh_members(factor, count, count - 1, weights);
    }
}

bool aidw_contrasts_of_conditionals(aidw_context *context, const aidw_model *model,
                                    const aidw_conditionals *conditionals,
                                    aidw_contrasts *contrasts)
{
    if (!aidw_start_contrasts(context, conditionals->count, SET_WIDTH, contrasts))
        return false;
    set_job job = {.whitening = start_whitening(model), .contrasts = contrasts};
    for (uint32_t i = 0; i < conditionals->count; i++) {
        const aidw_conditioning_set *set = &conditionals->sets[i];
        if (set->count == 0)
            continue;
        memcpy(contrasts->rows + (size_t)contrasts->count * SET_WIDTH, set->rows, sizeof set->rows);
        job.sets[contrasts->count++] = set;
    }
    return aidw_parallel_for(context, contrasts->count, SETS_PER_RUN, weigh_sets, &job);
}

static bool condition_on_all(aidw_context *context, const aidw_model *model,
                             aidw_contrasts *contrasts)
{
    const uint32_t count = (uint32_t)model->count;
    double *factor = aidw_scratch(context, (size_t)count * count, sizeof *factor);
    if (!aidw_start_contrasts(context, count, count, contrasts))
        return false;
    for (uint32_t i = 0; i < count * count; i++)
        contrasts->rows[i] = i % count;
    const whitening job = start_whitening(model);
    factorise_differences(&job, contrasts->rows, NULL, (int)count, factor);
    for (uint32_t member = 1; member < count; member++)
        weigh_members(factor, (int)count, (int)member,
                      contrasts->weights + (size_t)contrasts->count++ * count);
    return true;
}

bool aidw_find_contrasts(aidw_context *context, const aidw_model *model, aidw_contrasts *contrasts)
{
    /* Barriers hide samples from each other, which only conditioning sets can follow. */
    if (model->count == 1 ||
        (model->count <= AIDW_MAX_KRIGING_POINTS && model->barrier_vertices == 0))
        return condition_on_all(context, model, contrasts);
    aidw_conditionals conditionals = {.units = aidw_measure_units(model)};
    return aidw_start_conditionals(context, model, &conditionals) &&
           aidw_choose_conditionals(context, model, &conditionals) &&
           aidw_contrasts_of_conditionals(context, model, &conditionals, contrasts);
}
