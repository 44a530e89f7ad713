/*
 * The nearest samples by path from each corner of the barriers, so that a target need only find its
 * own first corners. A few passes that follow each other along a wall are a "bend", and share one
 * list: a path that joins the bend at a pass can take any way that leaves it there or later.
 */
#pragma once

#include "core/lists.h"
#include "index/shortlist.h"

typedef struct aidw_bends {
    /* The lists hold the paths to so many nearest samples, by distance or by rank. */
    uint32_t depth;
    uint32_t count;
    uint32_t *starts;      /* each bend's first pass, and then the count of passes */
    uint32_t *of_pass;     /* the bend of each */
    double *along;         /* from the start of its bend to each pass */
    aidw_list *ways;       /* of aidw_way for each bend, with the last exit first */
    double *useful_within; /* for each strip, as in space/walls/skyline.h */
} aidw_bends;

/*
 * Gives an index with paths the lists for its options, in its arena, unless it has them. Without
 * max_points, they also hold every path within the radius.
 */
bool aidw_bends_build(aidw_context *context, aidw_index *index, uint32_t depth);
