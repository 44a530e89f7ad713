#include "cpu/mesh/mesh_kernels.h"

const aidw_mesh_kernels MESH_NAME(mesh_kernels) = {LANES, aidw_scatter_sources, aidw_blur_grids,
                                                   aidw_read_mesh};
