/* Chooses the spacing of a mesh's finest grid, its step, and lays its grids out in memory. */
#pragma once

#include "cpu/mesh/mesh.h"

/* Costs are in pairs of the direct sum. This is for each source within a target's near reach. */
#define AIDW_NEAR_PAIR_COST 2.6

/*
 * Lays out the cheapest mesh for its targets and the samples under some tree nodes, with no
 * charges yet. Returns what its near pairs may cost before the tree would do better, or 0 if it
 * would anyway.
 */
double aidw_mesh_plan(aidw_mesh *mesh, const aidw_workspace *work, const uint32_t *nodes,
                      uint32_t count);
