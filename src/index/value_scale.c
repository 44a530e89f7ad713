#include "index/value_scale.h"

#include <stdlib.h>

/* Values are scaled to about 2^40, which is midway between float32's overflow and its underflow. */
#define VALUE_EXPONENT 40
#define MEDIAN_SAMPLES 31

void aidw_choose_value_scale(const double *all, size_t samples, double heaviest,
                             aidw_value_scale *scaling)
{
    double values[MEDIAN_SAMPLES];
    size_t count = AIDW_MIN(samples, MEDIAN_SAMPLES);
    for (size_t i = 0; i < count; i++)
        values[i] = all[i * samples / count];
    qsort(values, count, sizeof *values, aidw_compare_doubles);

    int exponent;
    frexp(0.5 * scaling->high - 0.5 * scaling->low, &exponent);
    bool constant = scaling->high == scaling->low;
    exponent += ilogb(heaviest); /* weights multiply the values */
    scaling->scale =
        constant ? 1 : ldexp(1, (int)aidw_clamp(VALUE_EXPONENT - exponent, -1020, 1000));
    double scale = scaling->scale;
    scaling->offset = values[count / 2] * scale;
    scaling->range = constant ? 1 : scaling->high * scale - scaling->low * scale;
    scaling->interdecile_range = values[count * 9 / 10] * scale - values[count / 10] * scale;
    if (scaling->interdecile_range == 0)
        scaling->interdecile_range = scaling->range;
}
