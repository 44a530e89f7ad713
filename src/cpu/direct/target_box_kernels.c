/* Passes over the targets of a box, in float8. */
#include "cpu/direct/target_box.h"
#include "cpu/search/lane_points.h"

static void raise_min_total(aidw_batch *batch, aidw_run run, double intercept, double slope)
{
    for (uint32_t i = 0; i < run.count; i += LANES) {
        double *min_totals = batch->log_min_total + run.first + i;
        vreal line = intercept - slope * load(batch->alpha + run.first + i);
        store_lanes(min_totals, run.count - i, larger(load(min_totals), line));
    }
}

static aidw_extremes find_extremes(const aidw_batch *batch, aidw_run run)
{
    vreal low = splat(INFINITY), high = splat(0), scale = splat(0);
    for (uint32_t i = 0; i < run.count; i += LANES) {
        vreal alpha = load_lanes(batch->alpha + run.first + i, run.count - i);
        low = smaller(low, alpha);
        high = larger(high, alpha);
        scale = larger(scale, load_lanes(batch->scale + run.first + i, run.count - i));
    }
    return (aidw_extremes){lane_min(low), lane_max(high), lane_max(scale)};
}

static void find_shares(const aidw_batch *batch, aidw_run run, const double knots[AIDW_SHARE_KNOTS],
                        double shares[AIDW_SHARE_KNOTS])
{
    vreal least[AIDW_SHARE_KNOTS];
    EACH (knot, AIDW_SHARE_KNOTS)
        least[knot] = splat(INFINITY);
    for (uint32_t i = 0; i < run.count; i += LANES) {
        vreal alpha = load_lanes(batch->alpha + run.first + i, run.count - i);
        vreal min_totals = load_lanes(batch->log_min_total + run.first + i, run.count - i);
        EACH (knot, AIDW_SHARE_KNOTS) {
            least[knot] = smaller(least[knot], multiply_add(alpha, splat(knots[knot]), min_totals));
        }
    }
    EACH (knot, AIDW_SHARE_KNOTS)
        shares[knot] = lane_max(-least[knot]);
}

const aidw_target_box_kernels KERNEL_NAME(aidw_target_box_kernels) = {raise_min_total,
                                                                      find_extremes, find_shares};
