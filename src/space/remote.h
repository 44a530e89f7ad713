/*
 * Finds the few samples, if any, that lie far from all the others. Most have a wrong place, such as
 * (0, 0) or x and y swapped.
 */
#pragma once

#include "space/places.h"

typedef struct aidw_remote_samples {
    uint32_t count;
    uint32_t farthest; /* a row */
    double remoteness; /* its distance from the middle, over that of the farthest of the others */

    /* A circle in x and y that holds all the others. */
    bool geodetic;
    double centre[2], x_scale, radius2;
} aidw_remote_samples;

bool aidw_find_remote_samples(aidw_context *context, const aidw_model *model,
                              aidw_remote_samples *remote);

bool aidw_is_remote(const aidw_remote_samples *remote, const double *row);

/* Takes the places that are not remote, as aidw_take_places does. */
bool aidw_take_near_places(aidw_context *context, const aidw_model *model, aidw_places *near);
