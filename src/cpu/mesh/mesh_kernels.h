/*
 * The parts of aidw_mesh_kernels. Each is compiled in float32 for every instruction set, once for
 * the fine mesh and once, with AIDW_ROUGH_MESH, for the rough one. Include this before any other
 * kernel's header, as it chooses the vectors.
 */
#pragma once

#ifndef AIDW_REAL_BITS
#define AIDW_REAL_BITS 32
#endif

#ifdef AIDW_ROUGH_MESH
#define AIDW_AT_MOST_32_BYTES /* which is one row of its stencil */
#define IS_ROUGH true
#define MESH_NAME(name) KERNEL_NAME(aidw_rough_##name)
#else
#define IS_ROUGH false
#define MESH_NAME(name) KERNEL_NAME(aidw_##name)
#endif

#include "cpu/direct/source_rows.h"
#include "cpu/mesh/mesh.h"

#define aidw_scatter_sources MESH_NAME(scatter_sources)
#define aidw_blur_grids MESH_NAME(blur_grids)
#define aidw_read_mesh MESH_NAME(read_mesh)

#define PER_LEVEL AIDW_PER_LEVEL(IS_ROUGH)
#define NEAR_REACH2 AIDW_NEAR_REACH2(IS_ROUGH)
#define NEAR_GAUSSIANS AIDW_NEAR_GAUSSIANS(IS_ROUGH)
#define NEAR_TERMS AIDW_NEAR_TERMS(IS_ROUGH)
#define STENCIL AIDW_STENCIL(IS_ROUGH)
#define POWER_STENCIL AIDW_POWER_STENCIL(IS_ROUGH)

/* Adds a list of sources to the grids' charges, and keeps those that are near the targets. */
void aidw_scatter_sources(aidw_mesh *mesh, const aidw_sources *sources);

/* Turns the charges into the planes that targets read. */
void aidw_blur_grids(const aidw_mesh *mesh);

/* Adds the mesh's sums to a run of its order of targets, which counts from `base`. */
void aidw_read_mesh(const aidw_mesh *mesh, aidw_batch *batch, uint32_t base, aidw_run run);
