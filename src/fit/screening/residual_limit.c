/*
 * The limit is a multiple of what 90% of the residuals below it are within. It starts from the
 * median and rises until that holds. So it climbs through a heavy tail, but stops at a wide gap,
 * even with a quarter of the residuals beyond that.
 */
#include "fit/screening/residual_limit.h"

#include <math.h>
#include <stdlib.h>

#include "core/context.h"

/*
 * It is tuned: half or twice as much changes the mean RMSE of `make bench BENCH=further` by 0.3% at
 * most.
 */
#define USUAL_RESIDUALS 5
#define USUAL_SHARE 0.9

double aidw_residual_limit(double *sizes, size_t count)
{
    qsort(sizes, count, sizeof *sizes, aidw_compare_doubles);
    /* Where nearly all values are equal, as on a dry day, the few others are the whole signal. */
    if (count == 0 || sizes[(size_t)(USUAL_SHARE * (double)(count - 1))] == 0)
        return INFINITY;
    /* A residual of 0 is that of a flat area, and says nothing about the noise elsewhere. */
    while (*sizes == 0) {
        sizes++;
        count--;
    }
    size_t usual = (count - 1) / 2, within = usual, last;
    do {
        last = usual;
        while (within + 1 < count && sizes[within + 1] <= USUAL_RESIDUALS * sizes[usual])
            within++;
        usual = AIDW_MAX(usual, (size_t)(USUAL_SHARE * (double)within));
    } while (usual > last);
    return USUAL_RESIDUALS * sizes[usual];
}
