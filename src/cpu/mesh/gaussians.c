#include "cpu/mesh/gaussians.h"

#include <pthread.h>

#include "core/method.h"

#define NARROWEST_RATE exp2(AIDW_LOG_NARROWEST_RATE)
#define LOG_STEP (2 * log(AIDW_COARSENING) / AIDW_GAUSSIANS_PER_LEVEL)
#define FREQUENCIES 32
/* From t u this small, wider Gaussians are a cubic in t. */
#define FLAT_EXPONENT 0.06

static aidw_gaussians tables;

static double rate_of(int number)
{
    return NARROWEST_RATE * exp(-LOG_STEP * number);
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

static void fill_fits(void)
{
    double places[AIDW_FIT_TERMS], first[AIDW_FIT_TERMS] = {0}, ratio[AIDW_FIT_TERMS] = {0};
    double near[AIDW_NEAR_GAUSSIANS][AIDW_FIT_TERMS] = {{0}};
    for (int i = 0; i < AIDW_FIT_TERMS; i++)
        places[i] = cos(AIDW_PI * (i + 0.5) / AIDW_FIT_TERMS);
    for (int i = 0; i < AIDW_FIT_TERMS; i++) {
        double basis[AIDW_FIT_TERMS] = {0}, share = 0.5 * (places[i] + 1);
        add_lagrange(places, AIDW_FIT_TERMS, i, 1, basis);
        double s = 0.5 * (AIDW_FIT_MIDDLE + places[i] * AIDW_FIT_HALF_RANGE);
        for (int term = 0; term < AIDW_FIT_TERMS; term++) {
            first[term] += basis[term] * LOG_STEP / tgamma(s);
            ratio[term] += basis[term] * exp(-LOG_STEP * s);
        }
        for (int j = 0; j < AIDW_NEAR_GAUSSIANS; j++) {
            double value = exp(-rate_of(j) * share * AIDW_NEAR_REACH2);
            for (int term = 0; term < AIDW_FIT_TERMS; term++)
                near[j][term] += basis[term] * value;
        }
    }
    store_terms(first, AIDW_FIT_TERMS, tables.first);
    store_terms(ratio, AIDW_FIT_TERMS, tables.ratio);
    for (int j = 0; j < AIDW_NEAR_GAUSSIANS; j++)
        store_terms(near[j], AIDW_FIT_TERMS, tables.near[j]);
}

static void fill_tail(void)
{
    double places[AIDW_TAIL_TERMS];
    for (int i = 0; i < AIDW_TAIL_TERMS; i++)
        places[i] = exp(LOG_STEP * i);
    for (int i = 0; i < AIDW_TAIL_TERMS; i++) {
        double terms[AIDW_TAIL_TERMS] = {0};
        add_lagrange(places, AIDW_TAIL_TERMS, i, 1, terms);
        store_terms(terms, AIDW_TAIL_TERMS, tables.tail[i]);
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

static void fill_spline(void)
{
    double places[AIDW_STENCIL];
    for (int i = 0; i < AIDW_STENCIL; i++)
        places[i] = cos(AIDW_PI * (i + 0.5) / AIDW_STENCIL);
    for (size_t node = 0; node < AIDW_STENCIL; node++) {
        double terms[AIDW_STENCIL] = {0};
        for (int i = 0; i < AIDW_STENCIL; i++)
            add_lagrange(places, AIDW_STENCIL, i,
                         b_spline(AIDW_STENCIL, (double)node + 0.5 * (1 - places[i])), terms);
        for (int term = 0; term < AIDW_STENCIL; term++)
            tables.spline[term][2 * node] = tables.spline[term][2 * node + 1] = (float)terms[term];
    }
}

/*
 * The Gaussian's spectrum, divided by those of the splines that put charges on and take sums off.
 */
static void fill_blur(int number)
{
    double taps[AIDW_MOST_TAPS] = {0}, rate = rate_of(number);
    for (int i = 0; i < FREQUENCIES; i++) {
        double k = AIDW_PI * (i + 0.5) / FREQUENCIES;
        double gain = sqrt(AIDW_PI / rate) * exp(-0.25 * k * k / rate) *
                      pow(0.5 * k / sin(0.5 * k), 2 * AIDW_STENCIL);
        for (int tap = 0; tap < AIDW_MOST_TAPS; tap++)
            taps[tap] += gain * cos(k * tap) / FREQUENCIES;
    }
    store_terms(taps, AIDW_MOST_TAPS, tables.blurs[number]);
}

/* A coarse B-spline in fine ones: the coefficients of (1 + z + z^2)^8 / 3^7. */
static void fill_coarsening(void)
{
    double terms[2 * AIDW_STENCIL + 1] = {AIDW_COARSENING};
    for (int factor = 0; factor < AIDW_STENCIL; factor++)
        for (int i = 2 * AIDW_STENCIL; i >= 0; i--)
            terms[i] = (terms[i] + (i > 0 ? terms[i - 1] : 0) + (i > 1 ? terms[i - 2] : 0)) /
                       AIDW_COARSENING;
    store_terms(terms + AIDW_STENCIL, AIDW_STENCIL + 1, tables.coarsening);
}

static void fill_tables(void)
{
    for (int j = 0; j < AIDW_MOST_GAUSSIANS; j++)
        tables.rates[j] = (float)rate_of(j);
    fill_fits();
    fill_tail();
    fill_spline();
    for (int j = 0; j < AIDW_GAUSSIANS_PER_LEVEL; j++)
        fill_blur(j);
    fill_coarsening();
}

const aidw_gaussians *aidw_gaussian_tables(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_tables);
    return &tables;
}

int aidw_gaussians_needed(double distance2)
{
    double steps =
        log(NARROWEST_RATE * AIDW_MAX(distance2, AIDW_NEAR_REACH2) / FLAT_EXPONENT) / LOG_STEP;
    return 1 + (int)ceil(AIDW_MIN(steps, AIDW_MOST_GAUSSIANS));
}

double aidw_gaussians_error(double alpha)
{
    return 7e-6 * pow(AIDW_MAX(alpha / 3.5, 1), 2.6);
}
