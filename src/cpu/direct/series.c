#include "cpu/direct/series.h"

#include <math.h>
#include <pthread.h>

#define MOST_TERMS AIDW_TAYLOR_TERMS(AIDW_HIGHEST_DEGREE)
#define TERMS_IN_BOUND 60
/* Past these, float32 loses the small weights of a cluster beside its large ones. */
#define LONGEST_REACH 0.5
#define WIDEST_LOG_RATIO 1.8

static aidw_economy economies[AIDW_SERIES_DEGREES];

static void fill_economies(void)
{
    /*
     * These hold each Chebyshev polynomial T_k in powers of s, and each power s^j in Chebyshev
     * polynomials.
     */
    double chebyshev[MOST_TERMS][MOST_TERMS] = {{1}, {0, 1}};
    double powers[MOST_TERMS][MOST_TERMS + 1] = {{1}};
    for (int j = 1; j < MOST_TERMS; j++)
        for (int i = 0; i <= j; i++) {
            if (j > 1)
                chebyshev[j][i] = (i > 0 ? 2 * chebyshev[j - 1][i - 1] : 0) - chebyshev[j - 2][i];
            powers[j][i + 1] += 0.5 * powers[j - 1][i];
            powers[j][i > 0 ? i - 1 : 1] += 0.5 * powers[j - 1][i];
        }
    for (int degree_rank = 0; degree_rank < AIDW_SERIES_DEGREES; degree_rank++)
        for (int j = 0; j < MOST_TERMS; j++) {
            const int degree = AIDW_SERIES_DEGREE(degree_rank);
            economies[degree_rank].lost[j] = 1;
            for (int i = 0; i <= degree; i++) {
                double kept = 0;
                for (int k = i; k <= degree; k++)
                    kept += powers[j][k] * chebyshev[k][i];
                economies[degree_rank].kept[j][i] = (float)kept;
                economies[degree_rank].lost[j] -= powers[j][i];
            }
        }
}

/* All coefficients are positive: the error is largest at u = reach, the weight least at -reach. */
static bool serves(int degree_rank, const double *taylor, double alpha, double reach, double error)
{
    const int degree = AIDW_SERIES_DEGREE(degree_rank);
    double lost = 0, log_ratio = alpha * atanh(reach);
    for (int j = TERMS_IN_BOUND - 1; j > degree; j--)
        lost = lost * reach +
               taylor[j] * (j < AIDW_TAYLOR_TERMS(degree) ? economies[degree_rank].lost[j] : 1);
    return log_ratio <= WIDEST_LOG_RATIO &&
           lost * exp((degree + 1) * log(reach) + log_ratio) <= error;
}

static aidw_series find_series(double alpha, double error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_economies);
    double taylor[TERMS_IN_BOUND] = {1, alpha};
    for (int j = 2; j < TERMS_IN_BOUND; j++)
        taylor[j] = (alpha * taylor[j - 1] + (j - 2) * taylor[j - 2]) / j;

    aidw_series series = {.economies = economies};
    for (int degree_rank = 0; degree_rank < AIDW_SERIES_DEGREES; degree_rank++) {
        double reach = 0;
        for (int halving = 1; halving <= 10; halving++)
            if (serves(degree_rank, taylor, alpha, reach + ldexp(LONGEST_REACH, -halving), error))
                reach += ldexp(LONGEST_REACH, -halving);
        series.reach[degree_rank] = (float)reach;
    }
    return series;
}

/* A query of many small jobs asks for the same series each time. */
aidw_series aidw_make_series(double alpha, double error)
{
    static _Thread_local struct {
        double alpha, error;
        aidw_series series;
    } last;
    if (!last.series.economies || last.alpha != alpha || last.error != error) {
        last.series = find_series(alpha, error);
        last.alpha = alpha;
        last.error = error;
    }
    return last.series;
}
