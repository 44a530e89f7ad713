/*
 * Kriging as docs/method.md defines it, by brute force and with libm. It calls nothing in the
 * engine.
 */
#ifndef AIDW_TEST_KRIGING_REFERENCE_H
#define AIDW_TEST_KRIGING_REFERENCE_H

#include "scenario.h"

/* A scene in the plane, with no barriers and no duplicates, whose variogram is complete. */
typedef struct kriging_reference {
    const scenario *scene;
    double (*points)[3]; /* of the samples, where distance is Euclidean */
    int *levels;         /* of the multiscale neighbourhood */
} kriging_reference;

/* Both are NaN with too few neighbours. */
typedef struct kriged {
    double value, variance;
} kriged;

double reference_covariance(const aidw_options *options, double distance);

kriging_reference start_kriging_reference(const scenario *scene);
void free_kriging_reference(kriging_reference *reference);

/* Kriges at a place, without the sample `left_out` if that is 0 or more. */
kriged krige_by_definition(const kriging_reference *reference, const double xy[2], double z,
                           int left_out);

#endif
