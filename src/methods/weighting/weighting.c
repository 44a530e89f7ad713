#include "methods/weighting/weighting.h"

AIDW_DECLARE_LOCAL_KERNELS(aidw_misfit_kernels)

bool aidw_refuse_variogram_option(aidw_key key, aidw_error *error)
{
    aidw_fail(error, AIDW_INVALID, "option \"%s\" needs a variogram", aidw_option_rules[key].name);
    return aidw_hint(
        error, "Make the model with ST_AIDWKrige, or name one, such as variogram=exponential.");
}

/* The misfit has a tapered neighbourhood of its own, whatever the model's options. */
static void choose_search(const aidw_index *index, aidw_rules *rules)
{
    rules->search = aidw_search_for_nearest(AIDW_MISFIT_POINTS, rules->available);
    rules->search.tapers = true;
    rules->limited = true;
}

const aidw_estimator aidw_plane_misfit = {
    .gives = AIDW_MISFIT | AIDW_NEAREST,
    .choose_search = choose_search,
    .estimate_batch = aidw_estimate_from_neighbors,
    .kernels_for = aidw_misfit_kernels_for,
};

const aidw_estimator aidw_plane_misfit_and_imbalance = {
    .gives = AIDW_MISFIT | AIDW_IMBALANCE | AIDW_NEAREST,
    .choose_search = choose_search,
    .estimate_batch = aidw_estimate_from_neighbors,
    .kernels_for = aidw_misfit_kernels_for,
};
