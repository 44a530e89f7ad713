/* The one place that tells the methods apart. */
#include "core/variogram.h"
#include "methods/inverse_distance/inverse_distance.h"
#include "methods/kriging/kriging.h"
#include "methods/trend/trend.h"

const aidw_method *aidw_method_of(const aidw_options *options)
{
    if (aidw_has_variogram(options))
        return &aidw_kriging_method;
    return options->trend != AIDW_TREND_NONE ? &aidw_trend_method : &aidw_inverse_distance_method;
}
