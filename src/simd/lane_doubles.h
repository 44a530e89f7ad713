/* A double for each lane of a vreal, as whole vectors. Unlike a vdoubles, it stays in registers. */
#pragma once

#include "simd/simd_math.h"

#define DOUBLE_PARTS (64 / AIDW_REAL_BITS)

typedef struct lane_doubles {
    vdouble parts[DOUBLE_PARTS];
} lane_doubles;

INLINE lane_doubles load_doubles(const double lanes[LANES])
{
    lane_doubles loaded;
    EACH (part, DOUBLE_PARTS)
        memcpy(&loaded.parts[part], (const char *)lanes + part * sizeof(vdouble), sizeof(vdouble));
    return loaded;
}

INLINE void splat_doubles(double number, double lanes[LANES])
{
    const vdouble vector = number - (vdouble){0};
    EACH (part, DOUBLE_PARTS)
        memcpy((char *)lanes + part * sizeof vector, &vector, sizeof vector);
}
