/* Passes over a batch of targets, in float8. */
#include "cpu/vector/limited.h"
#include "cpu/vector/neighbors.h"

/* At most 0.01 from the truth, which is plenty for a bound on weights. */
INLINE vreal rough_log2(vreal x)
{
    vreal t = mantissa_of(x) - 1;
    return exponent_of(x) + t * (1.3466 - 0.3466 * t);
}

static void choose_powers(aidw_workspace *space)
{
    const aidw_batch batch = space->batch;
    const aidw_options options = space->index->options;
    const double r_exp = space->rules->r_exp, smoothing2 = space->index->smoothing2;
    for (size_t i = 0; i < batch.count; i++)
        batch.alpha[i] = aidw_adaptive_power(batch.r_obs[i], r_exp, &options);

    vreal log_k = rough_log2(splat(space->rules->k));
    vbits can_be_on_sample = (vbits)(splat(smoothing2) <= AIDW_SAME_PLACE2);
    for (uint32_t i = 0; i < batch.count; i += LANES) {
        vreal nearest2 = load(batch.nearest2 + i), alpha = load(batch.alpha + i);
        vbits on_sample = can_be_on_sample & (vbits)(nearest2 <= AIDW_SAME_PLACE2);
        nearest2 += smoothing2;

        /* 2^-round(e / 2) for nearest2 = m 2^e, which leaves the nearest d^2 in [0.5, 2). */
        vunsigned half_exponent = (vunsigned)nearest2 >> (MANTISSA_BITS + 1);
        vreal scale = (vreal)((3 * EXPONENT_BIAS / 2 - half_exponent) << MANTISSA_BITS);
        store(batch.scale + i, keep(~on_sample, scale));

        /* The nearest sample alone, or by Jensen's inequality k samples at their mean distance. */
        vreal alone = -0.5 * alpha * rough_log2(nearest2);
        vreal together = log_k - alpha * rough_log2(load(batch.r_obs + i) + options.smoothing);
        store(batch.log_floor + i, choose(on_sample, splat(1e30), larger(alone, together)));
    }
}

static void raise_floor(aidw_batch *batch, aidw_run run, double intercept, double slope)
{
    for (uint32_t i = 0; i < run.count; i += LANES) {
        double *floors = batch->log_floor + run.first + i;
        vreal line = intercept - slope * load(batch->alpha + run.first + i);
        store_lanes(floors, run.count - i, larger(load(floors), line));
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
        vreal floors = load_lanes(batch->log_floor + run.first + i, run.count - i);
        EACH (knot, AIDW_SHARE_KNOTS) {
            least[knot] = smaller(least[knot], multiply_add(alpha, splat(knots[knot]), floors));
        }
    }
    EACH (knot, AIDW_SHARE_KNOTS)
        shares[knot] = lane_max(-least[knot]);
}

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

static void add_moments(double places[2][AIDW_MATRIX_SIDE], const double values[AIDW_MATRIX_SIDE],
                        int count, int degrees, aidw_matrix sums[2])
{
    aidw_matrix across, weighted, along = {{{0}}}, transposed;
    for (int i = 0; i < count; i += LANES) {
        vreal u = load(places[0] + i), v = load(places[1] + i), value = load(values + i);
        vreal now[2] = {splat(1), splat(1)}, next[2] = {u, v};
        for (int degree = 0; degree < (degrees + 7) / 8 * 8; degree++) {
            store(&across.at[degree][i], now[0]);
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

const aidw_target_kernels KERNEL_NAME(aidw_target_kernels) = {
    find_nearest,  sum_limited, choose_powers, raise_floor,
    find_extremes, find_shares, multiply,      add_moments};
