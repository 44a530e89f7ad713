#include "cpu/mesh/gaussians.h"

#include <pthread.h>

#include "core/idw.h"

#define NARROWEST_RATE exp2(AIDW_LOG_NARROWEST_RATE)
#define FREQUENCIES 32
/* From t u this small, wider Gaussians are a cubic in t. */
#define FLAT_EXPONENT 0.06

static aidw_gaussians both_tables[2];

/*
 * For a fine and a rough mesh. These are minimax fits, by linear programming, of the error of
 * weights beyond the near reach, as a share of aidw_gaussians_error, for powers from 2.5 to 5.
 */
static const float mimics[2][AIDW_PER_LEVEL(false)] = {
    {3.9329175e-03F, -8.9215089e-05F, 4.6338140e-06F, -2.5964427e-07F},
    {1.0543851e-02F, -4.5671359e-04F, 2.2135452e-05F}};

/* From one Gaussian's t to the next's. */
static double log_step(bool rough)
{
    return 2 * log(AIDW_COARSENING) / AIDW_PER_LEVEL(rough);
}

static double rate_of(bool rough, int number)
{
    return NARROWEST_RATE * exp(-log_step(rough) * number);
}

/* Adds to `terms` the polynomial that is `value` at one of the places, and 0 at the others. */
static void add_lagrange(const double *places, int count, int chosen, double value, double *terms)
{
    double product[AIDW_FIT_TERMS] = {value};
    for (int other = 0; other < count; other++)
        for (int i = count - 1; other != chosen && i >= 0; i--)
            product[i] = ((i > 0 ? product[i - 1] : 0) - places[other] * product[i]) /
                         (places[chosen] - places[other]);
    for (int i = 0; i < count; i++)
        terms[i] += product[i];
}

/* Terms that are only rounding become 0, so that no product of them is a slow subnormal. */
static void store_terms(const double *terms, int count, float *stored)
{
    for (int i = 0; i < count; i++)
        stored[i] = fabs(terms[i]) > 1e-10 ? (float)terms[i] : 0;
}

/*
 * Sets the polynomial that is 1 at one of `count` Chebyshev nodes and 0 at the others, and returns
 * that node.
 */
static double chebyshev_basis(int count, int chosen, double basis[AIDW_FIT_TERMS])
{
    double places[AIDW_FIT_TERMS];
    for (int i = 0; i < count; i++)
        places[i] = cos(AIDW_PI * (i + 0.5) / count);
    memset(basis, 0, AIDW_FIT_TERMS * sizeof *basis);
    add_lagrange(places, count, chosen, 1, basis);
    return cos(AIDW_PI * (chosen + 0.5) / count);
}

static void fill_fits(aidw_gaussians *tables)
{
    const bool rough = tables->is_rough;
    double basis[AIDW_FIT_TERMS], first[AIDW_FIT_TERMS] = {0}, ratio[AIDW_FIT_TERMS] = {0};
    for (int i = 0; i < AIDW_FIT_TERMS; i++) {
        const double s = 0.5 * (AIDW_FIT_MIDDLE +
                                chebyshev_basis(AIDW_FIT_TERMS, i, basis) * AIDW_FIT_HALF_RANGE);
        for (int term = 0; term < AIDW_FIT_TERMS; term++) {
            first[term] += basis[term] * log_step(rough) / tgamma(s);
            ratio[term] += basis[term] * exp(-log_step(rough) * s);
        }
    }
    store_terms(first, AIDW_FIT_TERMS, tables->first);
    store_terms(ratio, AIDW_FIT_TERMS, tables->ratio);
}

static void fill_near(aidw_gaussians *tables)
{
    const bool rough = tables->is_rough;
    double basis[AIDW_FIT_TERMS], near[AIDW_NEAR_GAUSSIANS(false)][AIDW_FIT_TERMS] = {{0}};
    for (int i = 0; i < AIDW_NEAR_TERMS(rough); i++) {
        const double share = 0.5 * (chebyshev_basis(AIDW_NEAR_TERMS(rough), i, basis) + 1);
        for (int j = 0; j < AIDW_NEAR_GAUSSIANS(rough); j++) {
            const double value = exp(-rate_of(rough, j) * share * AIDW_NEAR_REACH2(rough));
            for (int term = 0; term < AIDW_FIT_TERMS; term++)
                near[j][term] += basis[term] * value;
        }
    }
    for (int j = 0; j < AIDW_NEAR_GAUSSIANS(rough); j++)
        store_terms(near[j], AIDW_FIT_TERMS, tables->near[j]);
}

static void fill_tail(aidw_gaussians *tables)
{
    const bool rough = tables->is_rough;
    double places[AIDW_TAIL_TERMS];
    for (int i = 0; i < AIDW_TAIL_TERMS; i++)
        places[i] = exp(log_step(rough) * i);
    for (int i = 0; i < AIDW_TAIL_TERMS; i++) {
        double terms[AIDW_TAIL_TERMS] = {0};
        add_lagrange(places, AIDW_TAIL_TERMS, i, 1, terms);
        store_terms(terms, AIDW_TAIL_TERMS, tables->tail[i]);
    }
}

/* De Boor's recurrence, for a B-spline that starts at 0. */
static double b_spline(int order, double x)
{
    if (x <= 0 || x >= order)
        return 0;
    if (order == 1)
        return 1;
    return (x * b_spline(order - 1, x) + (order - x) * b_spline(order - 1, x - 1)) / (order - 1);
}

static void fill_spline(aidw_gaussians *tables)
{
    const bool rough = tables->is_rough;
    double places[AIDW_STENCIL(false)];
    for (int i = 0; i < AIDW_STENCIL(rough); i++)
        places[i] = cos(AIDW_PI * (i + 0.5) / AIDW_STENCIL(rough));
    for (size_t node = 0; node < (size_t)AIDW_STENCIL(rough); node++) {
        double terms[AIDW_STENCIL(false)] = {0};
        for (int i = 0; i < AIDW_STENCIL(rough); i++)
            add_lagrange(places, AIDW_STENCIL(rough), i,
                         b_spline(AIDW_STENCIL(rough), (double)node + 0.5 * (1 - places[i])),
                         terms);
        for (int term = 0; term < AIDW_STENCIL(rough); term++)
            tables->spline[term][2 * node] = tables->spline[term][2 * node + 1] =
                (float)terms[term];
    }
}

/*
 * The Gaussian's spectrum, divided by those of the splines that put charges on and take sums off.
 */
static void fill_blur(aidw_gaussians *tables, int number)
{
    const bool rough = tables->is_rough;
    double taps[AIDW_MOST_TAPS] = {0}, rate = rate_of(rough, number);
    for (int i = 0; i < FREQUENCIES; i++) {
        double k = AIDW_PI * (i + 0.5) / FREQUENCIES;
        double gain = sqrt(AIDW_PI / rate) * exp(-0.25 * k * k / rate) *
                      pow(0.5 * k / sin(0.5 * k), 2 * AIDW_STENCIL(rough));
        for (int tap = 0; tap < AIDW_MOST_TAPS; tap++)
            taps[tap] += gain * cos(k * tap) / FREQUENCIES;
    }
    store_terms(taps, AIDW_MOST_TAPS, tables->blurs[number]);
}

/*
 * A coarse B-spline in fine ones: the coefficients of 3 ((1 + z + z^2) / 3)^n, for a stencil of n.
 */
static void fill_coarsening(aidw_gaussians *tables)
{
    const bool rough = tables->is_rough;
    double terms[2 * AIDW_STENCIL(false) + 1] = {AIDW_COARSENING};
    for (int factor = 0; factor < AIDW_STENCIL(rough); factor++)
        for (int i = 2 * AIDW_STENCIL(rough); i >= 0; i--)
            terms[i] = (terms[i] + (i > 0 ? terms[i - 1] : 0) + (i > 1 ? terms[i - 2] : 0)) /
                       AIDW_COARSENING;
    store_terms(terms + AIDW_STENCIL(rough), AIDW_STENCIL(rough) + 1, tables->coarsening);
}

static void fill_tables(void)
{
    for (int rough = 0; rough < 2; rough++) {
        aidw_gaussians *tables = &both_tables[rough];
        tables->is_rough = rough;
        for (int j = 0; j < AIDW_MOST_GAUSSIANS; j++)
            tables->rates[j] = (float)rate_of(rough, j);
        memcpy(tables->mimic, mimics[rough], sizeof tables->mimic);
        fill_fits(tables);
        fill_near(tables);
        fill_tail(tables);
        fill_spline(tables);
        for (int j = 0; j < AIDW_PER_LEVEL(rough); j++)
            fill_blur(tables, j);
        fill_coarsening(tables);
    }
}

const aidw_gaussians *aidw_gaussian_tables(bool rough)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_tables);
    return &both_tables[rough];
}

int aidw_gaussians_needed(bool rough, double distance2)
{
    const double steps = log(NARROWEST_RATE * distance2 / FLAT_EXPONENT) / log_step(rough);
    return 1 + (int)ceil(aidw_clamp(steps, AIDW_NEAR_GAUSSIANS(rough) - 1, AIDW_MOST_GAUSSIANS));
}

double aidw_gaussians_error(bool rough, double alpha)
{
    return (rough ? 1.2e-3 : 7e-6) * pow(AIDW_MAX(alpha / 3.5, 1), 2.6);
}
