/* What a back end is asked to do: targets in, results out. */
#pragma once

#include "core/method.h"
#include "plan/search_spec.h"
#include "space/lattice.h"

typedef enum aidw_target_kind {
    AIDW_POINTS,
    AIDW_PIXELS,
    AIDW_LEFT_OUT, /* each sample, from all the others; results are in the model's order */
} aidw_target_kind;

typedef enum aidw_summation { AIDW_SUM_AUTO, AIDW_SUM_DIRECT, AIDW_SUM_TREE } aidw_summation;

typedef struct aidw_sample_share {
    uint32_t sample; /* its place in the index */
    double weight;
} aidw_sample_share;

/* Returns how many samples one estimate of a kriging model may take. */
static inline uint32_t aidw_most_shares(const aidw_index *index)
{
    const uint32_t limit = (uint32_t)index->options.max_points;
    return limit > 0 ? AIDW_MIN(limit, index->count) : index->count;
}

/*
 * Arrays with an element for each target. Any may be NULL, and only what they need is computed. A
 * number is NaN where the target has too few neighbours, or where the method has no such result.
 */
typedef struct aidw_results {
    double *value; /* the model's output, which may be a margin or a variance */

    double *mean;                /* the surface, whatever the model's output */
    aidw_predictors *predictors; /* of the size of its error */
    double *centre;              /* the estimate on the transformed scale, before any limit */
    double *variance;            /* as a share of the total sill; 0 on a sample */
    /* Kriging's weights: aidw_most_shares for each target. Spare ones have AIDW_NO_SAMPLE. */
    aidw_sample_share *shares;
    double *slope_parts; /* of the job's slope_errors: as many for each target as there are terms */

    double *alpha, *r_obs;
    double *nearest; /* the distance to the nearest sample */
    uint32_t *neighbors;
} aidw_results;

typedef struct aidw_job {
    aidw_target_kind kind;
    uint32_t count;
    aidw_lattice lattice; /* AIDW_PIXELS */
    const uint8_t *mask;  /* AIDW_PIXELS: NULL, or 0 for each pixel whose results are left alone */
    const double *xy;     /* AIDW_POINTS; and pixels, whose lattice is in another system */
    aidw_column attributes; /* as in core/rows.h, where the model has any */
    /* AIDW_LEFT_OUT: NULL, or only the samples at these places in the index. */
    const uint32_t *subset;
    aidw_column gaps;   /* AIDW_LEFT_OUT: if any, samples this close are left out too */
    bool gaps_ignore_z; /* for a subset with z=distance: each gap is then a vertical cylinder */
    aidw_results results;
    const aidw_slope_errors *slope_errors; /* for a model that has none of its own; or NULL */
    bool heeds_max_distance; /* as users' jobs do. Fits do not, so that it changes no other value */
    bool averages_noise;     /* over the area that its targets stand for, in a realisation */

    aidw_summation summation;
    bool is_one_batch;  /* its few targets are so close that sharing work beats sharing threads */
    bool is_averaged;   /* one of the many small jobs whose results make the mean over an area */
    bool index_is_kept; /* so that what is built for it serves later jobs too */
} aidw_job;

typedef struct aidw_report {
    aidw_summation summation;
    int threads;
    uint64_t by_mesh; /* targets */
    double index_ms, knn_ms, weight_ms;
    double device_ms; /* the part of those that a device took, transfers included */
} aidw_report;

/* The heaviest M over the lightest, beyond which float32 has no room for both and the values. */
#define AIDW_FLOAT32_WEIGHT_RATIO 0x1p40

/* With distances scaled to the nearest, squares beyond this would overflow float32. */
#define AIDW_FLOAT32_REACH2 0x1p110

/* The rules by which one estimator runs a job. They are the same for every back end. */
typedef struct aidw_rules {
    const aidw_estimator *estimator;
    aidw_result_set results; /* that it must give */
    aidw_search_spec search;
    bool leave_out;     /* whether each target is a sample, and must not use itself */
    uint32_t available; /* the number of samples that a target may use */
    bool limited;       /* whether each target has a neighbourhood, and does not use every sample */
    bool filtered;      /* whether gaps, sectors or a subset give each target a search of its own */
    double tolerance;   /* of its sums over all samples */
    bool float32;       /* whether the estimator may work in float32 */
    double r_exp;
    double saturating_r_obs; /* any r_obs above this gives the last of the five powers */
} aidw_rules;

/* A job's one pass over its targets, which takes each batch through every stage in turn. */
typedef struct aidw_pass {
    int count; /* 1 or more */
    aidw_rules stages[AIDW_MOST_ESTIMATORS];
} aidw_pass;

/* Chooses the fewest of the method's estimators that give what the job needs. */
void aidw_plan_pass(const aidw_index *index, const aidw_job *job, aidw_pass *pass);

/* Returns the rules of the first stage, which is the only one for a job of the surface's values. */
aidw_rules aidw_make_rules(const aidw_index *index, const aidw_job *job);

/*
 * Makes a job of leave-one-out cross-validation. Its targets take their attributes from the model,
 * which must outlast the job.
 */
aidw_job aidw_left_out_job(const aidw_model *model, aidw_results results);
