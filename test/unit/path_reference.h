/*
 * Shortest paths by brute force. Each segment is a thin solid bar, so that lines that touch are
 * closed without any rule for it. Paths run between all the bars' corners.
 */
#ifndef AIDW_TEST_PATH_REFERENCE_H
#define AIDW_TEST_PATH_REFERENCE_H

#include <stdint.h>

/* Of a bar. It suits scenes of 10 to 1,000 units. */
#define BAR_HALF_WIDTH 1e-8

typedef struct path_reference {
    double (*bars)[4][2];
    uint32_t bar_count;
    double (*nodes)[2];
    double *between; /* the shortest path of each pair of nodes */
    double anisotropy, angle;
} path_reference;

/* The lines are each ended by a vertex of NaN. */
path_reference make_path_reference(double (*lines)[2], uint32_t vertices, double anisotropy,
                                   double angle);
void free_path_reference(path_reference *reference);

/* Sets the lengths of the paths from one point to many. A point on a bar is on all its sides. */
void reference_paths(const path_reference *reference, const double from[2], double (*to)[2],
                     uint32_t count, double *lengths);

#endif
