/*
 * A vector of targets against a list, cluster by cluster, with the series of cpu/direct/series.h.
 */

#include "cpu/direct/direct_kernels.h"

/* Each lane's polynomial in s = u / reach. */
INLINE void make_polynomial(int degree_rank, const aidw_series *series, vreal exponent,
                            vreal *terms)
{
    const int degree = AIDW_SERIES_DEGREE(degree_rank);
    const real reach = series->reach[degree_rank];
    const vreal rise = exponent * (-2 * reach);
    vreal before = terms[0] = splat(1), last = terms[1] = rise;
    UNROLLED
    for (int j = 2; j < AIDW_TAYLOR_TERMS(degree); j++) {
        vreal term = multiply_add(rise * ((real)1 / j), last,
                                  before * (reach * reach * ((real)(j - 2) / j)));
        if (j <= degree)
            terms[j] = term;
        UNROLLED
        for (int i = j % 2; j > degree && i <= degree; i += 2)
            terms[i] =
                multiply_add(term, splat(series->economies[degree_rank].kept[j][i]), terms[i]);
        before = last;
        last = term;
    }
}

INLINE void sort_clusters_by_degree(int dimensions, const aidw_sources *sources,
                                    const aidw_series *series, const pair_targets *targets,
                                    uint32_t lanes, cluster_pass *pass)
{
    EACH (degree_rank, AIDW_SERIES_DEGREES + 1)
        pass->counts[degree_rank] = 0;
    for (uint32_t i = 0; i < sources->cluster_count; i++) {
        const aidw_cluster *cluster = &sources->clusters[i];
        vreal distance2 = splat(0);
        EACH (axis, dimensions) {
            vreal step = cluster->centre[axis] + pass->at[axis];
            distance2 = multiply_add(step, step, distance2);
        }
        real nearest2 = lane_min(choose(first_lanes(lanes), distance2, splat(INFINITY)));
        int degree_rank = 0;
        EACH (each, AIDW_SERIES_DEGREES) {
            degree_rank += cluster->radius2 >= (nearest2 + pass->smoothing2[0]) *
                                                   series->reach[each] * series->reach[each];
        }
        degree_rank = nearest2 > cluster->least_distance2 ? degree_rank : AIDW_SERIES_DEGREES;
        pass->members[degree_rank][pass->counts[degree_rank]++] = (uint8_t)i;
        pass->middle[i] = distance2 + pass->smoothing2 - cluster->radius2;
    }
    for (uint32_t i = 0; i < sources->cluster_count; i++) {
        vreal factor = pass->middle[i] * targets->scale * targets->scale;
        log2_each(1, &factor);
        power_each(1, &factor, targets->exponent);
        pass->factor[i] = factor;
    }
}

typedef struct cluster_sum {
    vreal base, numerator;
    real inverse_reach;
    vreal sums[2][2]; /* two of each, so that one addition need not wait for the last */
} cluster_sum;

INLINE void add_series(int dimensions, int ways, int degree, const aidw_sources *sources,
                       size_t first, const vreal *at, const vreal *terms, cluster_sum *cluster)
{
    vreal places[WAYS], weights[WAYS];
    EACH (way, ways)
        places[way] = cluster->base;
    EACH (axis, dimensions)
        EACH (way, ways) {
            vreal step = ROW(sources, AIDW_ROW_POSITION + axis)[first + way] + at[axis];
            places[way] = multiply_add(step, step, places[way]);
        }
    EACH (way, ways)
        places[way] = cluster->numerator / places[way];
    EACH (way, ways)
        places[way] -= cluster->inverse_reach;
    EACH (way, ways)
        weights[way] = terms[degree];
    EACH (step, degree)
        EACH (way, ways) {
            weights[way] = multiply_add(weights[way], places[way], terms[degree - 1 - step]);
        }
    EACH (way, ways)
        EACH (charge, 2) {
            vreal *sum = &cluster->sums[way % 2][charge];
            *sum = multiply_add(weights[way],
                                splat(ROW(sources, AIDW_ROW_COUNT + charge)[first + way]), *sum);
        }
}

INLINE void add_degree(int dimensions, int degree_rank, const aidw_sources *sources,
                       const aidw_series *series, const cluster_pass *pass, pair_targets *targets)
{
    if (pass->counts[degree_rank] == 0)
        return;
    const int degree = AIDW_SERIES_DEGREE(degree_rank);
    const real inverse_reach = 1 / series->reach[degree_rank];
    vreal terms[AIDW_HIGHEST_DEGREE + 1];
    make_polynomial(degree_rank, series, targets->exponent, terms);
    for (uint32_t member = 0; member < pass->counts[degree_rank]; member++) {
        const uint8_t number = pass->members[degree_rank][member];
        cluster_sum cluster = {.base = pass->middle[number] + pass->smoothing2,
                               .numerator = pass->middle[number] * (2 * inverse_reach),
                               .inverse_reach = inverse_reach};
        size_t i = sources->clusters[number].begin, end = sources->clusters[number].end;
        for (; i + WAYS <= end; i += WAYS)
            add_series(dimensions, WAYS, degree, sources, i, pass->at, terms, &cluster);
        if (i < end)
            add_series(dimensions, PAIR_WAYS, degree, sources, i, pass->at, terms, &cluster);
        targets->weight = multiply_add(cluster.sums[0][0] + cluster.sums[1][0],
                                       pass->factor[number], targets->weight);
        targets->weighted = multiply_add(cluster.sums[0][1] + cluster.sums[1][1],
                                         pass->factor[number], targets->weighted);
    }
}

INLINE void add_served_in(int dimensions, const aidw_sources *sources, const aidw_workspace *work,
                          aidw_run run, pair_targets *targets, cluster_pass *pass)
{
    EACH (axis, dimensions) {
        vdoubles offset = SPLAT_DOUBLES(sources->origin[axis]) -
                          DOUBLES_AT(work->batch.position[axis] + run.first);
        pass->at[axis] = TO_REALS(offset * SPLAT_DOUBLES(sources->unit));
    }
    pass->smoothing2 =
        splat((real)(sources->unit * work->index->weighting.smoothing2 * sources->unit));
    sort_clusters_by_degree(dimensions, sources, work->series, targets, run.count, pass);
    EACH (degree_rank, AIDW_SERIES_DEGREES)
        add_degree(dimensions, degree_rank, sources, work->series, pass, targets);
}

void aidw_sum_by_series(const aidw_sources *sources, const aidw_workspace *work, aidw_run run,
                        pair_targets *targets, cluster_pass *restrict pass)
{
    if (work->index->space.dimensions == 3)
        add_served_in(3, sources, work, run, targets, pass);
    else
        add_served_in(2, sources, work, run, targets, pass);
}
