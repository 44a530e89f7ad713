#include "plan/search_spec.h"

aidw_search_spec aidw_search_for_nearest(uint32_t count, uint32_t available)
{
    return (aidw_search_spec){.metric = AIDW_BY_DISTANCE,
                              .k = 1,
                              .max_points = count < available ? count : 0,
                              .min_points = 1,
                              .sectors = 1,
                              .radius2 = INFINITY,
                              .limit2 = INFINITY,
                              .reach2 = AIDW_ENDLESS_REACH2};
}

aidw_search_spec aidw_search_of(const aidw_options *options, uint32_t available)
{
    aidw_search_spec search = aidw_search_for_nearest((uint32_t)options->max_points, available);
    search.k = AIDW_MIN((uint32_t)options->k, available);
    search.min_points = (uint32_t)options->min_points;
    search.sectors = options->sectors;
    search.tapers = options->taper;
    if (options->radius > 0) {
        search.radius2 = search.limit2 = aidw_radius2(options);
        search.reach2 = AIDW_MIN(options->radius * options->radius, AIDW_ENDLESS_REACH2);
    }
    return search;
}
