#include "methods/kriging/scoring.h"

#include "core/elimination.h"
#include "core/parallel.h"

/*
 * Halving or doubling any of the first four changes the mean RMSE of `make bench BENCH=further` by
 * 0.2% at most.
 */
#define MOST_STEPS 40
#define LONGEST_STEP 1.5 /* in a logarithm, or in the stretch */
#define LEAST_GAIN 0.02  /* in the log-likelihood, which is far less than chance would move it */
#define FIRST_DAMPING 0.01
#define MOST_DAMPING 1e4 /* a step is then too short to matter */
/*
 * The loss at which the stretch's prior starts to level off. It is tuned: 2 is within 0.1% there.
 */
#define STRETCH_TAIL 5
/* The sums of each run are kept apart, so that the total does not depend on the threads. */
#define BLOCKS_PER_RUN 24

/* The loss at some values, its gradient, and the expected Hessian. */
typedef struct local_model {
    double loss, gradient[AIDW_PARAMETERS], hessian[AIDW_PARAMETERS][AIDW_PARAMETERS];
} local_model;

typedef struct prediction {
    const aidw_estimation *estimation;
    aidw_trial trial;
    local_model of_runs[(AIDW_MOST_CONDITIONALS / AIDW_BLOCK_CONDITIONALS + BLOCKS_PER_RUN) /
                        BLOCKS_PER_RUN];
} prediction;

aidw_trial aidw_trial_of(const aidw_estimation *estimation)
{
    const double *values = estimation->values;
    aidw_options options = {.nugget = exp(values[AIDW_NUGGET])};
    for (int i = 0; i < estimation->structures; i++) {
        options.variogram[i] = (int32_t)estimation->shapes[i];
        options.sill[i] = exp(values[AIDW_SILL + i]);
        options.range[i] = exp(values[AIDW_RANGE + i]);
    }
    return (aidw_trial){aidw_variogram_of(&options),
                        {values[AIDW_STRETCH], values[AIDW_STRETCH + 1]},
                        exp(values[AIDW_Z_SCALE])};
}

/*
 * Adds one conditional's negative log-density under Student's t, with its gradient and information.
 */
static void add_conditional(const prediction *job, uint32_t conditional, local_model *sum)
{
    const aidw_conditional result =
        aidw_conditional_at(job->estimation->conditionals, conditional, job->trial.variogram.total);
    if (!(result.variance > 0))
        return;
    const aidw_conditional_block *block =
        &job->estimation->conditionals->blocks[conditional / AIDW_BLOCK_CONDITIONALS];
    const uint32_t lane = conditional % AIDW_BLOCK_CONDITIONALS;
    const double freedom = AIDW_ERROR_FREEDOM,
                 square = result.error * result.error / result.variance;
    const double weight = (freedom + 1) / (freedom + square), per_share = 1 / block->variance[lane];
    const double of_error = weight / result.variance, of_variance = 0.5 * freedom / (freedom + 3);
    sum->loss += 0.5 * (log(result.variance) + (freedom + 1) * log1p(square / freedom));
    for (int i = 0; i < AIDW_PARAMETERS; i++) {
        const double by_error = block->error_by[i][lane],
                     by_variance = block->variance_by[i][lane] * per_share;
        sum->gradient[i] +=
            0.5 * (1 - weight * square) * by_variance + of_error * result.error * by_error;
        for (int j = 0; j <= i; j++)
            sum->hessian[i][j] +=
                of_variance * by_variance * per_share * block->variance_by[j][lane] +
                of_error * by_error * block->error_by[j][lane];
    }
}

static void predict_run(void *state, size_t begin, size_t end, const aidw_worker *worker)
{
    prediction *job = state;
    const aidw_conditionals *conditionals = job->estimation->conditionals;
    local_model sum = {0};
    for (uint32_t block = (uint32_t)begin; block < end; block++) {
        aidw_likelihood_kernels_for(job->estimation->isa)
            ->predict(&job->trial, &conditionals->blocks[block]);
        for (uint32_t conditional = block * AIDW_BLOCK_CONDITIONALS;
             conditional < AIDW_MIN((block + 1) * AIDW_BLOCK_CONDITIONALS, conditionals->count);
             conditional++)
            add_conditional(job, conditional, &sum);
    }
    job->of_runs[begin / BLOCKS_PER_RUN] = sum;
}

static bool is_stretch(int parameter)
{
    return parameter == AIDW_STRETCH || parameter == AIDW_STRETCH + 1;
}

/*
 * The stretch's prior has a heavy tail. It holds a few samples to no anisotropy unless they show a
 * clear one, and then hardly shrinks that.
 */
static void add_priors(const aidw_estimation *estimation, local_model *here)
{
    double stretch_loss = 0, weights[AIDW_PARAMETERS], offsets[AIDW_PARAMETERS];
    for (int i = 0; i < AIDW_PARAMETERS; i++) {
        weights[i] = estimation->low[i] < estimation->high[i] ? estimation->prior_weights[i] : 0;
        offsets[i] = estimation->values[i] - estimation->prior_means[i];
        *(is_stretch(i) ? &stretch_loss : &here->loss) +=
            0.5 * weights[i] * offsets[i] * offsets[i];
    }
    here->loss += STRETCH_TAIL * log1p(stretch_loss / STRETCH_TAIL);
    for (int i = 0; i < AIDW_PARAMETERS; i++) {
        const double weight = weights[i] / (is_stretch(i) ? 1 + stretch_loss / STRETCH_TAIL : 1);
        here->gradient[i] += weight * offsets[i];
        here->hessian[i][i] += weight;
    }
}

/* Predicts every conditional, and sets the loss and its derivatives with the priors. */
static bool look_at(const aidw_estimation *estimation, local_model *here)
{
    prediction job = {.estimation = estimation, .trial = aidw_trial_of(estimation)};
    const size_t blocks = aidw_run_count(estimation->conditionals->count, AIDW_BLOCK_CONDITIONALS);
    if (!aidw_parallel_for(estimation->context, blocks, BLOCKS_PER_RUN, predict_run, &job))
        return false;
    *here = (local_model){0};
    for (const local_model *run = job.of_runs;
         run < job.of_runs + aidw_run_count(blocks, BLOCKS_PER_RUN); run++) {
        here->loss += run->loss;
        for (int i = 0; i < AIDW_PARAMETERS; i++) {
            here->gradient[i] += run->gradient[i];
            for (int j = 0; j <= i; j++)
                here->hessian[i][j] += run->hessian[i][j];
        }
    }
    add_priors(estimation, here);
    return true;
}

bool aidw_predict_conditionals(const aidw_estimation *estimation)
{
    return look_at(estimation, &(local_model){0});
}

/*
 * Solves for the damped Newton step, and returns the gain that it
 * promises. A parameter that is pressed against a bound stays.
 */
static double find_step(const aidw_estimation *estimation, const local_model *here, double damping,
                        double step[AIDW_PARAMETERS])
{
    double rows[AIDW_PARAMETERS + 1][AIDW_PARAMETERS + 1] = {{0}}, gain = 0;
    bool moves[AIDW_PARAMETERS];
    for (int i = 0; i < AIDW_PARAMETERS; i++) {
        moves[i] = here->gradient[i] > 0 ? estimation->values[i] > estimation->low[i]
                                         : estimation->values[i] < estimation->high[i];
        rows[AIDW_PARAMETERS][i] = moves[i] ? -here->gradient[i] : 0;
        for (int j = 0; j <= i; j++)
            rows[i][j] = moves[i] && moves[j] ? here->hessian[i][j] : 0;
        rows[i][i] = rows[i][i] * (1 + 0.01 * damping) +
                     damping * (1 + 0.01 * estimation->conditionals->count);
    }
    aidw_eliminate((double *)rows, AIDW_PARAMETERS, 0);
    aidw_substitute_back((double *)rows, AIDW_PARAMETERS, step);
    double longest = LONGEST_STEP;
    for (int i = 0; i < AIDW_PARAMETERS; i++) {
        gain -= 0.5 * step[i] * here->gradient[i];
        longest = AIDW_MAX(longest, fabs(step[i]));
    }
    for (int i = 0; i < AIDW_PARAMETERS; i++)
        step[i] *= LONGEST_STEP / longest;
    return gain;
}

bool aidw_maximise_likelihood(aidw_estimation *estimation)
{
    local_model here, there;
    if (!look_at(estimation, &here))
        return false;
    double damping = FIRST_DAMPING, step[AIDW_PARAMETERS];
    bool is_predicted = true;
    for (int steps = 0; steps < MOST_STEPS && damping < MOST_DAMPING &&
                        find_step(estimation, &here, damping, step) > LEAST_GAIN;
         steps++) {
        aidw_estimation moved = *estimation;
        for (int i = 0; i < AIDW_PARAMETERS; i++)
            moved.values[i] = aidw_clamp(moved.values[i] + step[i], moved.low[i], moved.high[i]);
        if (!look_at(&moved, &there))
            return false;
        is_predicted = there.loss < here.loss;
        damping *= is_predicted ? 0.3 : 10;
        if (is_predicted) {
            *estimation = moved;
            here = there;
        }
    }
    return is_predicted || aidw_predict_conditionals(estimation);
}
