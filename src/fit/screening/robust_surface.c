#include "fit/screening/robust_surface.h"

#include "core/elimination.h"

#define TERMS 8 /* five in the plane, two in Z, and last the intercept */
#define INTERCEPT (TERMS - 1)
#define SIDE (TERMS + 1) /* of the normal equations */
/* In median residuals. It is Cleveland's. */
#define BIWEIGHT_REACH 6
/*
 * These three are tuned. About half or twice as much changes the mean RMSE of `make bench
 * BENCH=further` by 0.2% at most.
 */
#define REWEIGHTINGS 3
#define RIDGE 0.01       /* for offsets of at most 1 */
#define TAPER_REACH2 1.2 /* in the farthest neighbour's squared distance */

/*
 * A neighbour supports a sample if its residual is within these shares of the sample's. They are
 * chosen by hand. test/server/test_real_world.py checks them on cliffs and on bad values.
 */
#define LEAST_SUPPORT 0.15 /* any less may be noise */
#define MOST_FOR_FLANK 0.8 /* any more is as far off as the sample, and no step towards it */
#define MOST_FOR_ALIKE 2   /* any more is an outlier of its own */

typedef struct local_surface {
    uint32_t count;
    double terms[AIDW_SURFACE_POINTS][TERMS], closeness[AIDW_SURFACE_POINTS];
    double values[AIDW_SURFACE_POINTS], residuals[AIDW_SURFACE_POINTS];
    double height, leverage; /* of the surface at the sample */
} local_surface;

/*
 * Returns a quantile of some numbers or of their sizes. It counts, which has no branch to
 * mispredict.
 */
static double quantile_of(const double *numbers, uint32_t count, double share, bool of_sizes)
{
    double copy[AIDW_SURFACE_POINTS], below[AIDW_SURFACE_POINTS] = {0}, found = -INFINITY;
    for (uint32_t i = 0; i < AIDW_SURFACE_POINTS; i++)
        copy[i] = i >= count ? INFINITY : of_sizes ? fabs(numbers[i]) : numbers[i];
    for (uint32_t j = 0; j < count; j++)
        for (uint32_t i = 0; i < AIDW_SURFACE_POINTS; i++)
            below[i] += copy[j] < copy[i] ? 1.0 : 0.0;
    const double rank = floor(share * (count - 1) + 0.25);
    for (uint32_t i = 0; i < count; i++)
        found = AIDW_MAX(found, below[i] <= rank ? copy[i] : -INFINITY);
    return found;
}

/* Sets each neighbour's terms and closeness, with offsets scaled so that the farthest is 1. */
static void set_terms(const aidw_query *query, const aidw_neighbor *found, local_surface *surface)
{
    const aidw_index *index = query->index;
    const double unit = 1 / sqrt(AIDW_MAX(found[surface->count - 1].distance2, AIDW_SAME_PLACE2));
    double axes[2][3];
    aidw_tangent_axes(&index->space, query->point, axes);
    for (uint32_t i = 0; i < surface->count; i++) {
        double offset[3], u = 0, v = 0;
        aidw_sample_point(index, found[i].sample, offset);
        for (int axis = 0; axis < 3; axis++) {
            offset[axis] = (offset[axis] - query->point[axis]) * unit;
            u += offset[axis] * axes[0][axis];
            v += offset[axis] * axes[1][axis];
        }
        const double w = index->space.geodetic ? 0 : offset[2];
        memcpy(surface->terms[i], (double[]){u * u, u * v, v * v, w * w, u, v, w, 1},
               sizeof *surface->terms);
        surface->closeness[i] = 1 - (u * u + v * v + w * w) / TAPER_REACH2;
    }
}

/* Fits the surface again, with weights from its residuals. */
static void refit(local_surface *surface)
{
    const double reach =
        BIWEIGHT_REACH * quantile_of(surface->residuals, surface->count, 0.5, true);
    double system[SIDE * SIDE] = {0}, solution[TERMS];
    for (uint32_t i = 0; i < surface->count; i++) {
        const double share =
            surface->residuals[i] == 0 ? 0 : AIDW_MIN(fabs(surface->residuals[i]) / reach, 1);
        const double weight = surface->closeness[i] * (1 - share * share) * (1 - share * share);
        for (int row = 0; row < TERMS; row++) {
            const double weighted = weight * surface->terms[i][row];
            /* An even number of columns vectorises better. */
            for (int column = 0; column <= (row | 1); column++)
                system[row * SIDE + column] += weighted * surface->terms[i][column];
            system[TERMS * SIDE + row] += weighted * surface->values[i];
        }
    }
    for (int term = 0; term < INTERCEPT; term++)
        system[term * SIDE + term] += RIDGE;
    aidw_eliminate(system, TERMS, 0);
    aidw_substitute_back(system, TERMS, solution);
    surface->height = solution[INTERCEPT];
    surface->leverage = 1 / system[INTERCEPT * SIDE + INTERCEPT];
    for (uint32_t i = 0; i < surface->count; i++) {
        surface->residuals[i] = surface->values[i];
        for (int term = 0; term < TERMS; term++)
            surface->residuals[i] -= solution[term] * surface->terms[i][term];
    }
}

static void count_support(const local_surface *surface, double residual,
                          aidw_robust_residual *judged)
{
    for (uint32_t i = 0; i < AIDW_MIN(surface->count, AIDW_SUPPORTING_NEIGHBORS); i++) {
        const double share = surface->residuals[i] / residual;
        judged->flanks += share > LEAST_SUPPORT && share < MOST_FOR_FLANK;
        judged->alike += share > LEAST_SUPPORT && share < MOST_FOR_ALIKE;
    }
}

aidw_robust_residual aidw_judge_sample(const aidw_index *index, const double *values,
                                       uint32_t sample, bool passes_typical,
                                       const aidw_worker *worker)
{
    double weights = 0;
    const aidw_query query = aidw_query_from(index, sample, worker);
    aidw_neighbor found[AIDW_SURFACE_POINTS];
    local_surface surface = {.count =
                                 aidw_find_nearest(&query, AIDW_SURFACE_POINTS, INFINITY, found)};
    const uint32_t count = surface.count;
    if (count == 0)
        return (aidw_robust_residual){0};
    aidw_sort_nearest(&query, found, count);
    set_terms(&query, found, &surface);
    for (uint32_t i = 0; i < count; i++) {
        surface.values[i] = values[found[i].sample];
        weights += aidw_sample_weight(index, found[i].sample);
    }
    const double median = quantile_of(surface.values, count, 0.5, false);
    for (uint32_t i = 0; i < count; i++)
        surface.residuals[i] = surface.values[i] -= median;
    const double variation = 2 * quantile_of(surface.values, count, 0.5, true);
    if (passes_typical && fabs(values[sample] - median) <= variation)
        return (aidw_robust_residual){0};
    for (int round = 0; round < REWEIGHTINGS; round++)
        refit(&surface);

    /* A sample with less M than its neighbours is expected to be noisier. */
    const double residual = values[sample] - median - surface.height,
                 noise = AIDW_MAX(weights / count / aidw_sample_weight(index, sample), 1);
    aidw_robust_residual judged = {.size = fabs(residual) / sqrt(noise + surface.leverage),
                                   .scatter = quantile_of(surface.residuals, count, 0.5, true),
                                   .variation = variation,
                                   .nearest = sqrt(found->distance2)};
    count_support(&surface, residual, &judged);
    return judged;
}
