#include "cpu/covariance/lane_covariances.h"

#include "cpu/covariance/pair_sum_kernels.h"

#define VECTORS 32 /* of distances at a time, which stay in the nearest cache */

static double sum_covariances(const aidw_variogram *variogram, const aidw_sites *sites,
                              const double point[3])
{
    vreal sum = splat(0);
    for (size_t first = 0; first < sites->count; first += (size_t)VECTORS * LANES) {
        const size_t left = sites->count - first;
        const size_t vectors = AIDW_MIN((left + LANES - 1) / LANES, VECTORS);
        vreal distances[VECTORS + 1], covariances[VECTORS];
        for (size_t i = 0; i < vectors; i++) {
            vreal distance2 = splat(0);
            EACH (axis, 3) {
                const vreal step = load(sites->position[axis] + first + i * LANES) - point[axis];
                distance2 = multiply_add(step, step, distance2);
            }
            distances[i] = square_root(distance2);
        }
        distances[vectors] = splat(0);
        find_covariances(variogram, distances, (uint32_t)(vectors + vectors % 2), covariances);
        for (size_t i = 0; i < vectors; i++) {
            const vreal terms = load(sites->weight + first + i * LANES) * covariances[i];
            sum += keep(first_lanes((uint32_t)(left - i * LANES)), terms);
        }
    }
    return lane_sum(sum);
}

const aidw_pair_sum_kernels KERNEL_NAME(aidw_pair_sum_kernels) = {sum_covariances};
