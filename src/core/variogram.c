#include "core/variogram.h"

#include "core/correlation.h"

double aidw_semivariance(const aidw_variogram *variogram, double distance)
{
    double sum = variogram->nugget;
    for (int i = 0; i < variogram->structures; i++) {
        const double r = distance * variogram->per_ranges[i];
        sum += variogram->sills[i] * (1 - aidw_correlation_at(variogram->shapes[i], r).value);
    }
    return sum;
}

/* It looks from a millionth of the structure's range to 8 ranges, where every shape is level. */
bool aidw_structure_is_faint(const aidw_variogram *variogram, int structure)
{
    aidw_variogram alone = *variogram;
    alone.nugget = alone.sills[1 - structure] = 0;
    for (int doubling = -20; doubling <= 3; doubling++) {
        const double distance = ldexp(1 / variogram->per_ranges[structure], doubling);
        if (!(aidw_semivariance(&alone, distance) < 0.01 * aidw_semivariance(variogram, distance)))
            return false;
    }
    return true;
}
