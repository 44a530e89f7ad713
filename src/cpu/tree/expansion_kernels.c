/*
 * Builds a local expansion from a list of sources, and evaluates it at targets, in the width of
 * `real`.
 */
#include "cpu/direct/source_rows.h"
#include "cpu/tree/expansion.h"

/* Adds w * log2(d^2)^m of every source, for each term m, at one vector of nodes. */
INLINE void expand_at(int dimensions, const aidw_sources *sources, aidw_expansion *expansion,
                      int first, real smoothing2)
{
    vreal at[3], moments[AIDW_MAX_TERMS][2];
    EACH (axis, dimensions)
        at[axis] = TO_REALS(DOUBLES_AT(expansion->nodes[axis] + first));
    for (int term = 0; term < expansion->terms; term++)
        moments[term][0] = moments[term][1] = splat(0);

    vreal all_logs[AIDW_SOURCE_CAPACITY], all_weights[AIDW_SOURCE_CAPACITY];
    for (size_t i = 0; i < sources->count; i += WAYS) {
        vreal logs[WAYS];
        EACH (way, WAYS) {
            logs[way] = splat(smoothing2);
            EACH (axis, dimensions) {
                vreal step = ROW(sources, AIDW_ROW_POSITION + axis)[i + way] - at[axis];
                logs[way] = multiply_add(step, step, logs[way]);
            }
        }
        log2_each(WAYS, logs);
        EACH (way, WAYS)
            all_logs[i + way] = logs[way];
    }
    for (size_t i = 0; i < sources->count; i += WAYS) {
        vreal weights[WAYS];
        EACH (way, WAYS)
            weights[way] = all_logs[i + way];
        power_each(WAYS, weights, splat((real)(-0.5 * expansion->alpha)));
        EACH (way, WAYS)
            all_weights[i + way] = weights[way];
    }
    for (uint32_t i = 0; i < sources->count; i += WAYS) {
        vreal logs[WAYS], weights[WAYS], counts[WAYS], values[WAYS];
        EACH (way, WAYS) {
            logs[way] = all_logs[i + way];
            weights[way] = all_weights[i + way];
        }
        EACH (way, WAYS) {
            counts[way] = splat(ROW(sources, AIDW_ROW_COUNT)[i + (uint32_t)way]);
            values[way] = splat(ROW(sources, AIDW_ROW_VALUE)[i + (uint32_t)way]);
        }
        for (int term = 0; term < expansion->terms; term++) {
            vreal weight = weights[0] * counts[0], weighted = weights[0] * values[0];
            UNROLLED
            for (int way = 1; way < WAYS; way++) {
                weight = multiply_add(weights[way], counts[way], weight);
                weighted = multiply_add(weights[way], values[way], weighted);
            }
            moments[term][0] += weight;
            moments[term][1] += weighted;
            EACH (way, WAYS)
                weights[way] *= logs[way];
        }
    }
    for (int term = 0; term < expansion->terms; term++)
        EACH (charge, 2)
            DOUBLES_AT(expansion->moments[term][charge] + first) +=
                TO_DOUBLES(moments[term][charge]);
}

static void expand(aidw_sources *sources, const aidw_index *index, aidw_expansion *expansion)
{
    real smoothing2 = (real)(index->weighting.smoothing2 * sources->unit * sources->unit);
    pad_sources(sources);
    for (int first = 0; first < expansion->order * expansion->order; first += LANES)
        if (index->space.geodetic)
            expand_at(3, sources, expansion, first, smoothing2);
        else
            expand_at(2, sources, expansion, first, smoothing2);
}

/* Chebyshev polynomials of each chart coordinate by degree, for WAYS vectors of targets. */
typedef vreal chebyshev_basis[2][AIDW_MAX_ORDER][WAYS];

INLINE void fill_basis(const aidw_expansion *expansion, const aidw_batch *batch,
                       const uint32_t *firsts, chebyshev_basis basis)
{
    EACH (axis, 2) {
        double half_width = expansion->patch.half_width[axis];
        double inverse = half_width > 1e-300 ? 1 / half_width : 0;
        vreal(*series)[WAYS] = basis[axis];
        EACH (way, WAYS) {
            vdoubles offset = DOUBLES_AT(batch->chart[axis] + firsts[way]) -
                              SPLAT_DOUBLES(expansion->patch.centre[axis]);
            series[0][way] = splat(1);
            series[1][way] = TO_REALS(offset * SPLAT_DOUBLES(inverse));
        }
        for (int degree = 2; degree < expansion->order; degree++)
            EACH (way, WAYS) {
                series[degree][way] = multiply_add(series[1][way] * 2, series[degree - 1][way],
                                                   -series[degree - 2][way]);
            }
    }
}

/* The coefficients that matter in one term, by their two degrees and their charge. */
typedef struct space_series {
    int rows, widths[AIDW_MAX_ORDER];
    real at[AIDW_MAX_ORDER][AIDW_MAX_ORDER][2];
} space_series;

/* Takes the terms from `first` to `last`, each times one more factor `shift`. */
static void gather_series(const aidw_expansion *expansion, int first, int last, double shift,
                          int length, space_series *series)
{
    series->rows = 0;
    for (int i = 0; i < length; i++) {
        const int row = expansion->degrees[i][0], column = expansion->degrees[i][1];
        series->rows = AIDW_MAX(series->rows, row + 1);
        series->widths[row] = column + 1;
        EACH (charge, 2) {
            double sum = 0;
            for (int term = last; term >= first; term--)
                sum = sum * shift + expansion->moments[term][charge][i];
            series->at[row][column][charge] = (real)sum;
        }
    }
}

INLINE void add_series(const space_series *series, chebyshev_basis basis, vreal sums[WAYS][2])
{
    for (int row = series->rows - 1; row >= 0; row--) {
        vreal along[WAYS][2];
        EACH (way, WAYS)
            EACH (charge, 2)
                along[way][charge] = splat(series->at[row][0][charge]);
        for (int column = series->widths[row] - 1; column > 0; column--)
            EACH (way, WAYS)
                EACH (charge, 2) {
                    along[way][charge] =
                        multiply_add(basis[1][column][way], splat(series->at[row][column][charge]),
                                     along[way][charge]);
                }
        EACH (way, WAYS)
            EACH (charge, 2)
                sums[way][charge] =
                    multiply_add(basis[0][row][way], along[way][charge], sums[way][charge]);
    }
}

static void evaluate(const aidw_expansion *expansion, aidw_batch *batch, aidw_run run)
{
    /* Most pixels have the highest power, for which the terms are added up beforehand. */
    const double highest_shift = expansion->alpha - expansion->alpha_high;
    space_series terms[AIDW_MAX_TERMS], at_highest;
    for (int term = 0; term < expansion->terms; term++)
        gather_series(expansion, term, term, 0, expansion->lengths[term], &terms[term]);
    gather_series(expansion, 0, expansion->terms - 1, highest_shift, expansion->longest,
                  &at_highest);

    const uint32_t end = run.first + run.count;
    for (uint32_t first = run.first; first < end; first += WAYS * LANES) {
        uint32_t firsts[WAYS];
        unsigned lower = 0;
        vreal alphas[WAYS], shifts[WAYS], sums[WAYS][2];
        EACH (way, WAYS) {
            firsts[way] = AIDW_MIN(first + (uint32_t)way * LANES, end);
            alphas[way] = TO_REALS(DOUBLES_AT(batch->alpha + firsts[way]));
            shifts[way] =
                TO_REALS(SPLAT_DOUBLES(expansion->alpha) - DOUBLES_AT(batch->alpha + firsts[way]));
            /* Spare lanes may hold powers of the thread's last batch, and must have no say. */
            lower |= lanes_below(splat((real)highest_shift), shifts[way]) &
                     ((1U << AIDW_MIN(end - firsts[way], LANES)) - 1);
            sums[way][0] = sums[way][1] = splat(0);
        }
        chebyshev_basis basis;
        fill_basis(expansion, batch, firsts, basis);
        if (!lower)
            add_series(&at_highest, basis, sums);
        for (int term = expansion->terms - 1; lower && term >= 0; term--) {
            EACH (way, WAYS)
                EACH (charge, 2)
                    sums[way][charge] *= shifts[way];
            add_series(&terms[term], basis, sums);
        }

        /* From distances in units of the reference to distances times each target's scale. */
        vreal factors[WAYS];
        EACH (way, WAYS)
            factors[way] = TO_REALS(DOUBLES_AT(batch->scale + firsts[way]) *
                                    SPLAT_DOUBLES(expansion->reference));
        log2_each(WAYS, factors);
        EACH (way, WAYS)
            factors[way] *= alphas[way];
        power_each(WAYS, factors, splat(-1));
        EACH (way, WAYS) {
            vbits inside = first_lanes(end - firsts[way]);
            DOUBLES_AT(batch->weight + firsts[way]) +=
                TO_DOUBLES(keep(inside, sums[way][0] * factors[way]));
            DOUBLES_AT(batch->weighted + firsts[way]) +=
                TO_DOUBLES(keep(inside, sums[way][1] * factors[way]));
        }
    }
}

const aidw_expansion_kernels KERNEL_NAME(aidw_expansion_kernels) = {expand, evaluate};
