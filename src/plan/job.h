/* What a back end is asked to do: targets in, results out. */
#ifndef AIDW_JOB_H
#define AIDW_JOB_H

#include "space/index.h"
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

typedef struct aidw_job {
    aidw_target_kind kind;
    uint32_t count;
    const double *xy;     /* AIDW_POINTS */
    aidw_lattice lattice; /* AIDW_PIXELS */
    const uint8_t *mask;  /* AIDW_PIXELS: NULL, or 0 for each pixel whose results are left alone */
    aidw_results results;

    aidw_method method;
    bool index_is_kept; /* so that what is built for it serves later jobs too */
} aidw_job;

typedef struct aidw_report {
    aidw_method method;
    int threads;
    uint64_t by_mesh; /* targets */
    double index_ms, knn_ms, weight_ms;
} aidw_report;

/* What follows from an index and a job, the same for every back end. */
typedef struct aidw_rules {
    bool leave_out;
    uint32_t available;  /* samples that a target may use */
    uint32_t k;          /* at most `available` */
    uint32_t max_points; /* 0 if it limits nothing */
    bool limited;        /* by max_points or a radius */
    bool float32;        /* whether float32 weights meet the tolerance */
    double r_exp;
} aidw_rules;

aidw_rules aidw_make_rules(const aidw_index *index, const aidw_job *job);

#endif
