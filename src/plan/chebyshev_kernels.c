/* Small matrices of Chebyshev moments, in float8. */
#include "plan/chebyshev.h"
#include "simd/simd_math.h"

static void multiply(const aidw_matrix *a, const aidw_matrix *b, int rows, int inner, int columns,
                     aidw_matrix *product)
{
    for (int row = 0; row < rows; row += WAYS)
        for (int column = 0; column < columns; column += LANES) {
            vreal sums[WAYS];
            EACH (way, WAYS)
                sums[way] = load(&product->at[row + way][column]);
            for (int i = 0; i < inner; i++) {
                vreal factor = load(&b->at[i][column]);
                EACH (way, WAYS) {
                    sums[way] = multiply_add(splat(a->at[row + way][i]), factor, sums[way]);
                }
            }
            EACH (way, WAYS)
                store(&product->at[row + way][column], sums[way]);
        }
}

static void add_moments(double places[2][AIDW_MATRIX_SIDE], double charges[2][AIDW_MATRIX_SIDE],
                        int count, int degrees, aidw_matrix sums[2])
{
    aidw_matrix across, weighted, along = {{{0}}}, transposed;
    for (int i = 0; i < count; i += LANES) {
        vreal u = load(places[0] + i), v = load(places[1] + i), weight = load(charges[0] + i),
              value = load(charges[1] + i);
        vreal now[2] = {splat(1), splat(1)}, next[2] = {u, v};
        for (int degree = 0; degree < (degrees + 7) / 8 * 8; degree++) {
            store(&across.at[degree][i], now[0] * weight);
            store(&weighted.at[degree][i], now[0] * value);
            store(&along.at[degree][i], now[1]);
            EACH (axis, 2) {
                vreal after = multiply_add(2 * (axis ? v : u), next[axis], -now[axis]);
                now[axis] = next[axis];
                next[axis] = after;
            }
        }
    }
    for (int i = 0; i < count; i++)
        for (int degree = 0; degree < degrees; degree += 8)
            EACH (step, 8)
                transposed.at[i][degree + step] = along.at[degree + step][i];
    multiply(&across, &transposed, degrees, count, degrees, &sums[0]);
    multiply(&weighted, &transposed, degrees, count, degrees, &sums[1]);
}

const aidw_chebyshev_kernels KERNEL_NAME(aidw_chebyshev_kernels) = {multiply, add_moments};
