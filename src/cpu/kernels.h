/* The vector kernels, and the choice of an instruction set at run time. */
#ifndef AIDW_KERNELS_H
#define AIDW_KERNELS_H

#include "core/parallel.h"
#include "cpu/batch.h"
#include "cpu/series.h"

/* Up to this many neighbours are kept in vectors; beyond it max_points uses a heap. */
#define AIDW_MAX_VECTOR_POINTS 96
#define AIDW_MOST_INSTRUCTION_SETS 3
#define AIDW_SHARE_KNOTS 5
#define AIDW_MATRIX_SIDE 16

typedef struct aidw_matrix {
    _Alignas(64) double at[AIDW_MATRIX_SIDE][AIDW_MATRIX_SIDE];
} aidw_matrix;

/* What one thread works with. */
typedef struct aidw_workspace {
    const aidw_index *index;
    const aidw_rules *rules;
    const struct aidw_kernels *kernels;
    const aidw_worker *worker;
    const aidw_series *series; /* NULL where it does not serve */
    aidw_batch batch;
    double usual2;       /* the last neighbour's d^2 of late: a hint, which changes no result */
    aidw_neighbor *heap; /* for max_points */
    struct aidw_sum_space *summing; /* for sums over all samples */
    struct aidw_mesh *mesh;         /* NULL where it does not serve */
} aidw_workspace;

/* One more than max_points, to see a tie; and the left-out sample, which is always first. */
static inline uint32_t aidw_kept_neighbors(const aidw_rules *rules)
{
    bool in_vectors = rules->max_points > 0 && rules->max_points <= AIDW_MAX_VECTOR_POINTS;
    return AIDW_MAX(rules->k, in_vectors ? rules->max_points + 1 : 0) + rules->leave_out;
}

/* Bounds over a run of targets. */
typedef struct aidw_extremes {
    double alpha_low, alpha_high, scale_high;
} aidw_extremes;

/* In float8, once for each instruction set. */
typedef struct aidw_target_kernels {
    /*
     * Sets nearest2, r_obs and, if it can, limit2 and last; `last` is then 0 where a tie has to be
     * settled.
     */
    void (*find_nearest)(aidw_workspace *, aidw_run);
    void (*sum_limited)(aidw_workspace *, aidw_run);
    /* From the neighbours: alpha, scale, and the part of log_floor that they account for. */
    void (*choose_powers)(aidw_workspace *);
    /* Raises log_floor to intercept - alpha * slope. */
    void (*raise_floor)(aidw_batch *, aidw_run, double intercept, double slope);
    aidw_extremes (*find_extremes)(const aidw_batch *, aidw_run);
    /* The largest log2 share of any target's weight for one sample at each log2 distance. */
    void (*find_shares)(const aidw_batch *, aidw_run, const double knots[AIDW_SHARE_KNOTS],
                        double shares[AIDW_SHARE_KNOTS]);
    /* product += a * b, with rows of b and of the product zero-padded. */
    void (*multiply)(const aidw_matrix *a, const aidw_matrix *b, int rows, int inner, int columns,
                     aidw_matrix *product);
    /* Adds T_i(u) T_j(v) of some points to sums[0], and the same times their values to sums[1]. */
    void (*add_moments)(double places[2][AIDW_MATRIX_SIDE], const double values[AIDW_MATRIX_SIDE],
                        int count, int degrees, aidw_matrix sums[2]);
} aidw_target_kernels;

struct aidw_local;
struct aidw_sources;
struct aidw_walk;

/* In float32 or float8, once for each instruction set. */
typedef struct aidw_sum_kernels {
    void (*add_samples)(struct aidw_sources *, const aidw_index *, aidw_run);
    void (*add_proxies)(struct aidw_sources *, const aidw_index *, uint32_t node, int level);
    void (*walk)(const struct aidw_walk *, const uint32_t *nodes, uint32_t count);
    void (*sum)(struct aidw_sources *, aidw_workspace *, aidw_run);
    void (*expand)(struct aidw_sources *, const aidw_index *, struct aidw_local *);
    void (*evaluate)(const struct aidw_local *, aidw_batch *, aidw_run);
} aidw_sum_kernels;

/* In float32, once for each instruction set. */
typedef struct aidw_mesh_kernels {
    int lanes;
    void (*spread)(struct aidw_mesh *, const struct aidw_sources *);
    void (*blur)(const struct aidw_mesh *);
    /* For a run of the mesh's order of targets, which counts from `base`. */
    void (*evaluate)(const struct aidw_mesh *, aidw_batch *, uint32_t base, aidw_run);
} aidw_mesh_kernels;

typedef struct aidw_kernels {
    const char *name;
    const aidw_target_kernels *targets;
    const aidw_sum_kernels *float32, *float64;
    const aidw_mesh_kernels *mesh;
} aidw_kernels;

/* The instruction sets that this machine runs, best first; NULL after the last. */
const aidw_kernels *aidw_available_kernels(int rank);

#endif
