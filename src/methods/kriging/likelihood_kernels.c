/*
 * Let C be the covariances of a conditioning set and its sample, a the error's
 * coefficients (minus the kriging weights, and 1), and b the dual weights of the values (and 0). A
 * change dC then changes the variance by a' dC a, and the error by -b' dC a. So one solve gives
 * every derivative.
 */
#define AIDW_UNFUSED

#include "cpu/covariance/lane_covariances.h"
#include "methods/kriging/algebra.h"
#include "methods/kriging/likelihood.h"

#define OWN AIDW_CONDITIONING_SIZE
#define PAIRS (OWN * (OWN + 1) / 2)

/* The right-hand sides: covariances with the sample, ones and values. The last makes them even. */
enum { TARGET_ROW, ONES_ROW, VALUE_ROW, SPARE_ROW, EXTRA_ROWS };

/* One vector of a block's conditionals. */
typedef struct lane_conditionals {
    vreal present[OWN + 1], points[OWN + 1][4];
    /* The derivatives of each pair's covariance, by each parameter but the nugget. */
    vreal by[PAIRS][AIDW_PARAMETERS];
    vreal entries[SYSTEM_ENTRIES(OWN + EXTRA_ROWS)];
} lane_conditionals;

/* Returns the covariance of two points, and sets its derivatives. */
INLINE vreal covary(const aidw_trial *trial, double even, const lane_conditionals *conditionals,
                    int i, int j, vreal *by)
{
    const aidw_variogram *variogram = &trial->variogram;
    const vreal *a = conditionals->points[i], *b = conditionals->points[j];
    const vreal x = a[0] - b[0], y = a[1] - b[1], z2 = (a[2] - b[2]) * (a[2] - b[2]);
    const vreal lift = a[3] - b[3];
    const vreal round = x * x + y * y, squeezed = x * x - y * y, sheared = 2 * x * y;
    const vreal distance2 = larger(even * round + trial->stretch[0] * squeezed +
                                       trial->stretch[1] * sheared + z2 + lift * lift,
                                   splat(1e-200));
    const vreal distance = square_root(distance2),
                present = conditionals->present[i] * conditionals->present[j];
    by[AIDW_SILL + 1] = by[AIDW_RANGE + 1] = splat(0);
    for (int s = 0; s < variogram->structures; s++) {
        const aidw_correlation found =
            aidw_correlation_at(variogram->shapes[s], distance * variogram->per_ranges[s]);
        by[AIDW_SILL + s] = present * variogram->sills[s] * found.value;
        by[AIDW_RANGE + s] = present * variogram->sills[s] * found.by_log_range;
    }
    const vreal by_distance2 = (by[AIDW_RANGE] + by[AIDW_RANGE + 1]) / (-2 * distance2);
    by[AIDW_STRETCH] = by_distance2 * (squeezed + trial->stretch[0] / even * round);
    by[AIDW_STRETCH + 1] = by_distance2 * (sheared + trial->stretch[1] / even * round);
    by[AIDW_Z_SCALE] = by_distance2 * 2 * z2;
    return by[AIDW_SILL] + by[AIDW_SILL + 1];
}

/* Sets the kriging systems of one vector of a block's conditionals. */
static void fill_system(const aidw_trial *trial, const aidw_conditional_block *block, int first,
                        lane_conditionals *conditionals, const lane_system *system)
{
    const double even =
        sqrt(1 + trial->stretch[0] * trial->stretch[0] + trial->stretch[1] * trial->stretch[1]);
    const double nugget = trial->variogram.nugget;
    for (int i = 0, pair = 0; i <= OWN; i++) {
        conditionals->present[i] = i < OWN ? load(block->present[i] + first) : splat(1);
        EACH (axis, 4)
            conditionals->points[i][axis] =
                i < OWN ? load(block->offsets[axis][i] + first) * (axis == 2 ? trial->z_scale : 1)
                        : splat(0);
        /* The own sample's row is the target's. */
        for (int j = 0; j < i; j++)
            row_of(system, i)[j] =
                covary(trial, even, conditionals, i, j, conditionals->by[pair++]);
    }
    for (int i = 0; i < OWN; i++) {
        row_of(system, i)[i] =
            (1 - nugget) + (nugget * load(block->noise[i] + first) + AIDW_LEAST_NUGGET);
        extra_row(system, ONES_ROW)[i] = conditionals->present[i];
        extra_row(system, VALUE_ROW)[i] = load(block->values[i] + first);
        extra_row(system, SPARE_ROW)[i] = splat(0);
    }
}

/* Stores the derivatives of the errors and variances, from the coefficients a and b above. */
static void differentiate(const aidw_trial *trial, const lane_conditionals *conditionals,
                          const vreal a[OWN + 1], const vreal b[OWN + 1],
                          aidw_conditional_block *block, int first)
{
    vreal error_by[AIDW_PARAMETERS] = {{0}}, variance_by[AIDW_PARAMETERS] = {{0}};
    for (int i = 0, pair = 0; i <= OWN; i++)
        for (int j = 0; j < i; j++, pair++) {
            const vreal for_variance = 2 * a[i] * a[j], for_error = b[i] * a[j] + b[j] * a[i];
            EACH (parameter, AIDW_PARAMETERS)
                if (parameter != AIDW_NUGGET) {
                    variance_by[parameter] += for_variance * conditionals->by[pair][parameter];
                    error_by[parameter] -= for_error * conditionals->by[pair][parameter];
                }
        }
    for (int i = 0; i <= OWN; i++) {
        const vreal noise = trial->variogram.nugget * load(block->noise[i] + first);
        for (int s = 0; s < trial->variogram.structures; s++) {
            variance_by[AIDW_SILL + s] += a[i] * a[i] * trial->variogram.sills[s];
            error_by[AIDW_SILL + s] -= b[i] * a[i] * trial->variogram.sills[s];
        }
        variance_by[AIDW_NUGGET] += a[i] * a[i] * noise;
        error_by[AIDW_NUGGET] -= b[i] * a[i] * noise;
    }
    for (int parameter = 0; parameter < AIDW_PARAMETERS; parameter++) {
        store(block->error_by[parameter] + first, error_by[parameter]);
        store(block->variance_by[parameter] + first, variance_by[parameter]);
    }
}

static void predict(const aidw_trial *trial, aidw_conditional_block *block)
{
    const double nugget = trial->variogram.nugget;
    for (int first = 0; first < AIDW_BLOCK_CONDITIONALS; first += LANES) {
        lane_conditionals conditionals;
        const lane_system system = {conditionals.entries, OWN, EXTRA_ROWS};
        fill_system(trial, block, first, &conditionals, &system);
        factorise(&system);
        vreal *weights = extra_row(&system, TARGET_ROW), *duals = extra_row(&system, VALUE_ROW);
        const vreal *ones = extra_row(&system, ONES_ROW);
        /* Lagrange's multiplier makes the weights add up to 1. The mean is by least squares. */
        const vreal lacking = 1 - product_of(&system, weights, ones),
                    precision = product_of(&system, ones, ones), multiplier = lacking / precision,
                    mean = product_of(&system, ones, duals) / precision;
        const vreal explained = product_of(&system, weights, weights) - lacking * multiplier;
        store(block->error + first, -(product_of(&system, weights, duals) + lacking * mean));
        const vreal own =
            (1 - nugget) + (nugget * load(block->noise[OWN] + first) + AIDW_LEAST_NUGGET);
        store(block->variance + first, larger(own - explained, splat(AIDW_LEAST_NUGGET)));

        for (int i = 0; i < OWN; i++) {
            weights[i] += multiplier * ones[i];
            duals[i] -= mean * ones[i];
        }
        substitute_back(&system, weights, duals);
        vreal a[OWN + 1], b[OWN + 1];
        for (int i = 0; i <= OWN; i++) {
            a[i] = i < OWN ? -weights[i] : splat(1);
            b[i] = i < OWN ? duals[i] : splat(0);
        }
        differentiate(trial, &conditionals, a, b, block, first);
    }
}

const aidw_likelihood_kernels KERNEL_NAME(aidw_likelihood_kernels) = {predict};
