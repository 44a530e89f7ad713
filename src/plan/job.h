/* What a back end is asked to do: targets in, results out. */
#pragma once

#include "index/index.h"
#include "space/lattice.h"

typedef enum aidw_target_kind {
    AIDW_POINTS,
    AIDW_PIXELS,
    AIDW_LEFT_OUT, /* each sample, from all the others; results are in the model's order */
} aidw_target_kind;

typedef enum aidw_method { AIDW_METHOD_AUTO, AIDW_METHOD_DIRECT, AIDW_METHOD_TREE } aidw_method;

/* Arrays with an element for each target. Any may be NULL; without `value` no sum is taken. */
typedef struct aidw_results {
    double *value; /* NaN with too few neighbours */
    double *alpha, *r_obs, *nearest;
    uint32_t *neighbors;
} aidw_results;

/* What a job's `value` is. */
typedef enum aidw_measure {
    AIDW_SURFACE,
    /*
     * A margin's first cue, with its second in `nearest`. Kriging's one solve gives the surface
     * too, so that is its `value`, and the first cue is in `r_obs`.
     */
    AIDW_SPREAD,
    AIDW_VARIANCE /* of kriging */
} aidw_measure;

typedef struct aidw_job {
    aidw_target_kind kind;
    uint32_t count;
    aidw_lattice lattice; /* AIDW_PIXELS */
    const uint8_t *mask;  /* AIDW_PIXELS: NULL, or 0 for each pixel whose results are left alone */
    const double *xy;     /* AIDW_POINTS; and pixels, whose lattice is in another system */
    aidw_column z;        /* where the options use it */
    const uint32_t
        *probes;        /* AIDW_LEFT_OUT: NULL, or only the samples at these places in the index */
    aidw_column gaps;   /* AIDW_LEFT_OUT: if any, samples this close are left out too */
    bool gaps_ignore_z; /* for probes with z=distance: each gap is then a vertical cylinder */
    aidw_measure measure;
    aidw_results results;

    aidw_method method;
    bool is_one_batch;  /* its few targets are so close that sharing work beats sharing threads */
    bool index_is_kept; /* so that what is built for it serves later jobs too */
} aidw_job;

typedef struct aidw_report {
    aidw_method method;
    int threads;
    uint64_t by_mesh; /* targets */
    double index_ms, knn_ms, weight_ms;
    double device_ms; /* the part of those that a device took, transfers included */
} aidw_report;

/* The heaviest M over the lightest, beyond which float32 has no room for both and the values. */
#define AIDW_FLOAT32_WEIGHT_RATIO 0x1p40

/* With distances scaled to the nearest, squares beyond this would overflow float32. */
#define AIDW_FLOAT32_REACH2 0x1p110

/* The rules that an index and a job lead to. They are the same for every back end. */
typedef struct aidw_rules {
    bool leave_out;
    uint32_t available;  /* samples that a target may use */
    uint32_t k;          /* at most `available` */
    uint32_t max_points; /* 0 if it limits nothing */
    bool limited;        /* by max_points, a radius, a trend or barriers */
    bool filtered;       /* by gaps or sectors, or to probes: each target has a search of its own */
    bool tapers;
    int sectors;
    const struct aidw_ranks *ranks; /* or NULL. With ranks, max_points and the taper go by rank, */
    double ranked_radius2;          /* and this takes the place of radius2. */
    double radius2;                 /* the largest d^2 with d <= radius, or infinity */
    bool needs_r_obs;               /* else the nearest sample stands in for the k nearest */
    double taper2;                  /* the square of the reach that `radius` sets */
    double per_taper2; /* with ranks, 1 / ranked_radius2 if there is a taper; and else 0 */
    bool float32;      /* whether float32 weights meet the tolerance */
    double r_exp;
    double saturating_r_obs; /* any r_obs above this gives the last of the five powers */
} aidw_rules;

aidw_rules aidw_make_rules(const aidw_index *index, const aidw_job *job);

static inline bool aidw_needs_filters(const aidw_job *job, const aidw_rules *rules)
{
    return job->gaps.first || job->probes || (rules->sectors > 1 && rules->max_points > 0);
}

/*
 * Makes a job of leave-one-out cross-validation. Its targets take their Z from the model, which
 * must outlast the job.
 */
aidw_job aidw_left_out_job(const aidw_model *model, aidw_results results);
