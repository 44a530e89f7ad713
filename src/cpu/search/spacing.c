#include "cpu/search/spacing.h"

static void choose_search(const aidw_index *index, aidw_rules *rules)
{
    const uint32_t k = rules->search.k;
    rules->search = aidw_search_for_nearest(k, rules->available);
    rules->search.k = k;
    rules->search.needs_r_obs = true;
    rules->limited = true;
}

/* The search itself leaves the distances in the batch, so these kernels have nothing to add. */
static size_t no_bytes(const aidw_rules *rules)
{
    return 0;
}

static void ignore_neighborhood(aidw_workspace *work, const struct aidw_neighborhood *around)
{
}

static void ignore_list(aidw_workspace *work, struct aidw_neighborhood *around)
{
}

static const aidw_local_kernels *idle_kernels_for(const aidw_isa *isa)
{
    static const aidw_local_kernels idle = {.state_bytes = no_bytes,
                                            .start = ignore_neighborhood,
                                            .add = ignore_list,
                                            .finish = ignore_neighborhood};
    return &idle;
}

const aidw_estimator aidw_spacing_estimator = {
    .gives = AIDW_SPACING | AIDW_NEAREST,
    .choose_search = choose_search,
    .estimate_batch = aidw_estimate_from_neighbors,
    .kernels_for = idle_kernels_for,
};
