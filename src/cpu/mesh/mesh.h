/*
 * The sum for a large target box among fairly even samples, by multilevel summation (Hardy and
 * others, 2015), which is a relative of the particle-mesh Ewald method. cpu/mesh/gaussians.h splits
 * each weight into Gaussians. Sources are scattered to a pyramid of grids by B-splines, and the
 * grids are blurred and then read at each target. Only the few dozen nearest samples are taken in
 * pairs. The error is a share of each weight, whatever the data.
 */
#pragma once

#include <stddef.h>

#include "cpu/direct/target_box.h"
#include "cpu/mesh/flat_map.h"
#include "cpu/mesh/gaussians.h"

#define AIDW_FEWEST_FOR_MESH 400 /* targets */
#define AIDW_HALO 32             /* nodes of charge beyond those that targets read */
#define AIDW_BIN_SIDE 2          /* in steps */
#define AIDW_BLUR_RUN 128        /* a blur writes whole runs of this many floats */
#define AIDW_WIDEST_GRID 1024    /* nodes, with the halo */
/* More sources in a bin would make too long a chain of float32 additions at its nodes. */
#define AIDW_FULLEST_BIN 64
#define AIDW_MOST_POWERS 64
/* Tabulated powers that a target's own is interpolated from. */
#define AIDW_POWER_STENCIL(rough) ((rough) ? 4 : 6)

/* Planes of nodes from -reach to reach, each with a count and a value. */
typedef struct aidw_grid {
    int reach[2];
    ptrdiff_t stride, plane;
    float *centre;
} aidw_grid;

/*
 * `blurred` has a plane for each of the level's Gaussians. `merged` has the sum of those and all
 * wider ones at some powers. Those powers are the whole table from AIDW_TABLE_LEVEL up, and below
 * it only the highest, which is often that of most targets. `charges` comes straight after
 * `merged`, and once it is blurred it serves as a spare plane of that grid.
 */
typedef struct aidw_mesh_level {
    aidw_grid charges, blurred, merged;
} aidw_mesh_level;

typedef struct aidw_near_source {
    float at[2], residual[2], charges[2];
} aidw_near_source;

/* Positions are in steps of the finest grid, from the centre of the targets' box. */
typedef struct aidw_mesh {
    const aidw_gaussians *tables;
    double origin[2], unit;
    float smoothing2;

    /* The targets in the mesh's plane: the batch's own arrays or, on the ellipsoid, a map's. */
    double *places[2], *scales;
    aidw_box box;
    aidw_target_box targets;
    bool has_map;
    aidw_flat_map map;

    int gaussian_count, level_count;
    aidw_mesh_level levels[AIDW_MESH_LEVELS];

    /* Tabulated powers fall by steps. Their distances are in a unit of 2^log_reference. */
    int power_count, highest_place;
    float alpha_high, alpha_step, log_reference;

    /* Sources within the near reach of the box, as they come and then by bin, row after row. */
    float near_half_width[2];
    int bins[2];
    uint32_t near_count; /* may pass the capacity */
    aidw_near_source *unsorted, *near;
    uint32_t *bin_starts;

    uint32_t *keys, *order, *strip_starts;
    float *floats;
    uint32_t near_capacity, bin_capacity;
    size_t float_capacity;
} aidw_mesh;

typedef struct aidw_mesh_kernels {
    int lanes;
    void (*scatter)(aidw_mesh *, const aidw_sources *);
    void (*blur)(const aidw_mesh *);
    /* For a run of the mesh's order of targets, which counts from `base`. */
    void (*evaluate)(const aidw_mesh *, aidw_batch *, uint32_t base, aidw_run);
} aidw_mesh_kernels;

typedef aidw_mesh_kernels aidw_rough_mesh_kernels;

AIDW_DECLARE_KERNELS(aidw_mesh_kernels, 32, aidw_fine_mesh_kernels_for)
AIDW_DECLARE_KERNELS(aidw_rough_mesh_kernels, 32, aidw_rough_mesh_kernels_for)

static inline float *aidw_grid_at(const aidw_grid *grid, int plane, int column, int row)
{
    return grid->centre + plane * grid->plane + row * grid->stride + 2 * (ptrdiff_t)column;
}

static inline int aidw_merged_powers(const aidw_mesh *mesh, int level)
{
    return level < AIDW_TABLE_LEVEL ? 1 : mesh->power_count;
}

static inline int aidw_bin_of(const aidw_mesh *mesh, int axis, float place)
{
    int bin = (int)((place + mesh->near_half_width[axis]) * (1.0F / AIDW_BIN_SIDE));
    return AIDW_MIN(AIDW_MAX(bin, 0), mesh->bins[axis] - 1);
}

/* The near sources in one row of bins, between two values of x. */
static inline aidw_run aidw_near_run(const aidw_mesh *mesh, int row, float left, float right)
{
    const uint32_t *starts = mesh->bin_starts + (ptrdiff_t)row * mesh->bins[0];
    uint32_t first = starts[aidw_bin_of(mesh, 0, left)];
    return (aidw_run){first, starts[aidw_bin_of(mesh, 0, right) + 1] - first};
}

/* Whether some target box in a tree sum of this job might use a mesh. */
bool aidw_mesh_may_serve(const aidw_index *index, const aidw_job *job, const aidw_rules *rules);

/* Allocates one thread's mesh, in scratch memory. */
aidw_mesh *aidw_mesh_allocate(aidw_context *context, const aidw_index *index, uint32_t targets);

/* Prepares the mesh for a node of the batch. Returns false if it cannot serve that node. */
bool aidw_mesh_start(aidw_workspace *work, const aidw_node *targets);

typedef enum aidw_mesh_reach {
    AIDW_WITHIN_MESH,
    AIDW_BEYOND_MESH,
    AIDW_ACROSS_EDGE
} aidw_mesh_reach;

aidw_mesh_reach aidw_mesh_reach_of(const aidw_workspace *work, uint32_t node);

/*
 * Adds the samples under some tree nodes to the sums of those targets. Returns false, having
 * added nothing, if that would miss the tolerance or cost more than leaving them to smaller target
 * boxes.
 */
bool aidw_mesh_apply(aidw_workspace *work, const uint32_t *nodes, uint32_t count);
