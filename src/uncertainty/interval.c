#include "uncertainty/interval.h"

#include "core/response.h"
#include "uncertainty/block.h"

bool aidw_interval_at(const aidw_inquiry *inquiry, const double xy[2], aidw_interval *interval)
{
    aidw_job job;
    if (!aidw_prepare_for_spreads(inquiry, 1, &job))
        return false;
    job.count = 1;
    job.xy = xy;
    if (!aidw_sample_surface(&inquiry->sampler, &job))
        return false;
    *interval = aidw_no_interval();
    if (!isnan(job.results.value[0])) {
        const aidw_point_spread spread = aidw_spread_at(inquiry, &job, 0);
        *interval = (aidw_interval){spread.value, spread.low, spread.high, spread.deviation};
    }
    return true;
}

/*
 * Returns the way from a mean to one end of its interval. `kept` is the share of the points'
 * deviation that averaging leaves. As that falls, the points' own skewed distribution gives way to
 * a normal one.
 */
static double way_to_end(double at_points, double if_normal, double kept)
{
    return kept * (kept * at_points + (1 - kept) * if_normal);
}

static double within_limits(const aidw_inquiry *inquiry, double bound)
{
    const aidw_response response = aidw_response_of(&inquiry->index->options);
    const double floor = inquiry->distribution->floor.value;
    const double lowest = AIDW_MAX(floor, response.transform == AIDW_NO_TRANSFORM ? -DBL_MAX : 0);
    return aidw_within_limits(&response, aidw_clamp(bound, lowest, DBL_MAX));
}

bool aidw_interval_over(const aidw_inquiry *inquiry, const aidw_outline *outline,
                        aidw_interval *interval)
{
    aidw_area_mean mean;
    aidw_block block;
    *interval = aidw_no_interval();
    if (!aidw_average(inquiry->context, inquiry->index, outline, &inquiry->sampler, &mean))
        return false;
    if (isnan(mean.value))
        return true;
    interval->value = mean.value;
    if (!aidw_krige_block(inquiry, outline, &block))
        return false;
    if (isnan(block.variance))
        return true;

    const aidw_point_spread *points = &block.points;
    const double left = aidw_clamp(block.variance / points->variance, 0, 1);
    interval->deviation = AIDW_MIN(sqrt(left) * points->deviation, DBL_MAX);
    /* The slopes have the same errors at every point, so those cancel only as the rises do. */
    const double of_slopes = aidw_size_of_parts(points->slope_parts, AIDW_MOST_SLOPES);
    const double kept =
        sqrt(aidw_clamp(left * (1 - points->of_slopes) + of_slopes * of_slopes, 0, 1));
    const double normal = inquiry->score * points->calibrated;
    const double down = way_to_end(points->value - points->low, normal, kept);
    const double up = way_to_end(points->high - points->value, normal, kept);
    const double of_sampling = inquiry->score * mean.standard_error;
    interval->low = within_limits(inquiry, mean.value - hypot(AIDW_MAX(down, 0), of_sampling));
    interval->high = within_limits(inquiry, mean.value + hypot(AIDW_MAX(up, 0), of_sampling));
    return true;
}
