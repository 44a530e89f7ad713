/*
 * The samples that may be among the nearest by path, for any target whose path comes by one place.
 * A sample is dropped once enough others are nearer there. By rank, only those count whose factor
 * is no larger, as the others may fall behind it further on.
 */
#pragma once

#include "index/ranks.h"

#define AIDW_RANK_LEVELS 64

/* A path to a sample from the start of a bend, which index/bends.h describes. */
typedef struct aidw_way {
    double length;
    uint32_t sample;
    uint32_t exit; /* the pass at which it leaves the bend */
} aidw_way;

typedef struct aidw_shortlist {
    const aidw_ranks *ranks;         /* or NULL */
    uint32_t depth;                  /* how many nearer samples rule one out */
    double always;                   /* no way up to this length is dropped */
    int levels;                      /* factors are below 2^levels */
    double bounds[AIDW_RANK_LEVELS]; /* a longer way of that level is not wanted */

    double *shortest; /* for each sample: the length of its way here, or infinity */
    aidw_way *kept, *spare, *offered;
    uint32_t kept_count, offered_count;
} aidw_shortlist;

/*
 * Makes an empty shortlist in scratch memory. `may_hold_all` allows any `always`, which must
 * otherwise stay at 0.
 */
bool aidw_start_shortlist(aidw_context *context, const aidw_index *index, uint32_t depth,
                          bool may_hold_all, aidw_shortlist *list);

void aidw_empty_shortlist(aidw_shortlist *list);

/* Makes `kept` the shortlist of all that was offered, with the shortest way first. */
void aidw_settle_shortlist(aidw_shortlist *list);

/* A factor is a power of two. */
static inline int aidw_level_of_factor(double factor)
{
    uint64_t bits;
    memcpy(&bits, &factor, sizeof bits);
    return (int)(bits >> 52) - 1023;
}

static inline int aidw_level_in(const aidw_shortlist *list, uint32_t sample)
{
    return list->ranks ? aidw_level_of_factor(list->ranks->of_sample[sample]) : 0;
}

static inline double aidw_bound_at(const aidw_shortlist *list, int level)
{
    return AIDW_MAX(list->bounds[level], list->always);
}

/* A way must be shorter than the sample's own by more than rounding, or they could take turns. */
static inline bool aidw_wants_way(const aidw_shortlist *list, uint32_t sample, double length)
{
    return length * (1 + 1e-13) < list->shortest[sample] &&
           length <= aidw_bound_at(list, aidw_level_in(list, sample));
}

/* Offers a way that the list wants. */
void aidw_offer_way(aidw_shortlist *list, aidw_way way);
