#include "core/field.h"

#include "core/statistics.h"

#define BORDER 0.0625 /* of a cell of noise, so that most places need only one number */

uint64_t aidw_start_of_stream(int32_t seed, aidw_stream stream)
{
    return aidw_splitmix((uint64_t)stream << 32 | (uint32_t)seed);
}

/* The method is that of Box and Muller. */
static double normal_number(uint64_t state)
{
    const double radius = sqrt(-2 * log(1 - aidw_next_share(&state)));
    return radius * cos(2 * AIDW_PI * aidw_next_share(&state));
}

double aidw_noise_of_sample(const aidw_draw *draw, uint32_t row)
{
    return normal_number(
        aidw_splitmix(aidw_start_of_stream(draw->seed, AIDW_SAMPLE_NOISE_STREAM) ^ row));
}

double aidw_score_of_slope_part(const aidw_draw *draw, int part)
{
    return normal_number(
        aidw_splitmix(aidw_start_of_stream(draw->seed, AIDW_SLOPE_STREAM) ^ (uint64_t)part));
}

static uint64_t hash_with(uint64_t hash, double number)
{
    number += 0.0; /* which turns -0 into 0 */
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return aidw_splitmix(hash ^ bits);
}

/* Each cell of a lattice has a number. At its border they blend, and keep their variance. */
double aidw_noise_at(const aidw_draw *draw, const double position[3], int dimensions)
{
    double first[3], shares[3];
    for (int axis = 0; axis < dimensions; axis++) {
        const double cells = position[axis] / draw->noise_cell;
        first[axis] = floor(cells);
        shares[axis] = aidw_clamp(1 - (first[axis] + 1 - cells) / BORDER, 0, 1);
    }
    const uint64_t start = aidw_start_of_stream(draw->seed, AIDW_TARGET_NOISE_STREAM);
    double sum = 0, squares = 0;
    for (int corner = 0; corner < 1 << dimensions; corner++) {
        uint64_t hash = start;
        double weight = 1;
        for (int axis = 0; axis < dimensions; axis++) {
            const bool is_upper = corner >> axis & 1;
            hash = hash_with(hash, first[axis] + is_upper);
            weight *= is_upper ? shares[axis] : 1 - shares[axis];
        }
        if (weight == 0)
            continue;
        sum += weight * normal_number(hash);
        squares += weight * weight;
    }
    return sum / sqrt(squares);
}
