/* How an average or an interval gets a model's results at the points that it chooses. */
#pragma once

#include "plan/job.h"

typedef struct aidw_sampler {
    /*
     * Gives a job of points their attributes, which last until it is called again, and runs it on
     * some back end. The value is NaN where there are none. Returns false with the context's error
     * set.
     */
    bool (*run)(void *state, aidw_job *job);
    void *state;
    double z;      /* of the area, if the model uses Z and that is the same throughout; or else 0 */
    double pixels; /* about how many the area covers, if the attributes come from a raster; or 0 */
} aidw_sampler;

static inline bool aidw_sample_surface(const aidw_sampler *sampler, aidw_job *job)
{
    return sampler->run(sampler->state, job);
}
