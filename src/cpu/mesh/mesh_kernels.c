/* The kernels of the fine mesh. */
#ifndef AIDW_REAL_BITS
#define AIDW_REAL_BITS 32
#endif
#define IS_ROUGH false

#include "cpu/mesh/mesh_sums.inc"

const aidw_mesh_kernels KERNEL_NAME(aidw_mesh_kernels) = {LANES, spread, blur, evaluate};
