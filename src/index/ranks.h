/*
 * The ranks by which kriging takes a multiscale neighbourhood. A few samples stand for wide areas,
 * and so are seen from far away; docs/method.md has the rule, which is part of what a stored model
 * means. A sample's squared rank at a target is its squared distance times its factor.
 */
#pragma once

#include "index/index.h"

typedef struct aidw_ranks {
    double *of_sample; /* each is 1 or more; the array is padded as the index's are */
    double *of_node;   /* the least under each node of the index */
} aidw_ranks;

/* Adds the factors to an index that is otherwise complete, in the index's arena. */
bool aidw_ranks_build(aidw_context *context, aidw_index *index);

/* The same, with every factor 1, so that ranks are distances. */
bool aidw_ranks_build_even(aidw_context *context, aidw_index *index);
