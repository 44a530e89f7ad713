/* The kernels of the rough mesh. A row of its stencil has 32 bytes, so no vector may be wider. */
#ifndef AIDW_REAL_BITS
#define AIDW_REAL_BITS 32
#endif
#define AIDW_AT_MOST_32_BYTES
#define IS_ROUGH true

#include "cpu/mesh/mesh_sums.inc"

const aidw_rough_mesh_kernels KERNEL_NAME(aidw_rough_mesh_kernels) = {LANES, spread, blur,
                                                                      evaluate};
