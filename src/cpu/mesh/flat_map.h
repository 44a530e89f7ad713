/*
 * A stereographic map, which lets a mesh serve a patch of the ellipsoid. On a sphere it is exact:
 *     chord^2 = (distance on the map)^2 g(target) g(source),
 * where g is cos^2 of half the angle to the map's centre. The source's g goes into its charges at
 * the middle power, and the target's into its scale. What the other powers and the flattening leave
 * over grows with the square of the map's reach.
 */
#pragma once

#include "cpu/direct/sources.h"

typedef struct aidw_flat_map {
    double centre[3], axes[2][3];
    double curvature2, reach;
    double middle_g, middle_alpha;
} aidw_flat_map;

/*
 * The map round a node of the batch, as far as weights keep this relative error. Returns false if
 * that is not far enough to be of use.
 */
bool aidw_flat_map_make(const aidw_workspace *work, const aidw_node *targets,
                        const aidw_extremes *extremes, double error, aidw_flat_map *map);

/* An upper bound on how far from the map's centre the samples in a box are. */
double aidw_flat_map_farthest(const aidw_flat_map *map, const aidw_box *box);

/* Fills in the targets' places and scales, by their numbers in the batch, and returns their box. */
aidw_box aidw_flat_map_targets(const aidw_flat_map *map, const aidw_batch *batch, aidw_run run,
                               double *const places[2], double *scales);

/* Moves a list of float32 sources on to the map, relative to a place there. */
void aidw_flat_map_sources(const aidw_flat_map *map, const double origin[2], aidw_sources *sources);
