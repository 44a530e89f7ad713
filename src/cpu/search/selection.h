/*
 * Selection of the mth smallest distance of a list, and the next, in each lane. Counting narrows
 * the place down, and a short sorted window finishes. That is far less work than keeping m
 * distances in order.
 */
#pragma once

#include "cpu/search/lane_points.h"

/* These two are tuned for speed, and any others give the same distances. */
#define WINDOW 4
#define MOST_COUNTS 8

/* `below` distances are at most `low`. */
typedef struct bracket {
    vreal low, below;
} bracket;

INLINE vreal count_within(const vreal *distance2, uint32_t count, vreal limit2)
{
    vbits within = {0};
    for (uint32_t i = 0; i < count; i++)
        within -= (vbits)(distance2[i] <= limit2);
    const vreal shifted = splat((real)ONE_IN_EXPONENT);
    return (vreal)(within | (vbits)shifted) - shifted;
}

/* The count grows about as the area does, so each guess is by straight-line interpolation. */
INLINE bracket narrow_down(const vreal *distance2, uint32_t count, real rank, vreal start,
                           vreal high, vreal above)
{
    bracket found = {splat(-1), splat(0)};
    const real enough = rank + 1 - WINDOW;
    for (int pass = 0; pass < MOST_COUNTS && lanes_below(found.below, splat(enough)); pass++) {
        const vreal low = larger(found.low, start);
        const vreal guess = low + (high - low) * (rank - 0.5 * WINDOW + 0.5 - found.below) /
                                      larger(above - found.below, splat(1));
        const vreal within = count_within(distance2, count, guess);
        const vbits rises = (vbits)(within < rank) & (vbits)(guess > found.low),
                    falls = (vbits)(within >= rank);
        found = (bracket){choose(rises, guess, found.low), choose(rises, within, found.below)};
        high = choose(falls, guess, high);
        above = choose(falls, within, above);
    }
    return found;
}

/*
 * Finds the distance of a rank, and the next. `above` distances are at most `high`, and few are
 * below `start`. Ranks beyond the list are infinite.
 */
INLINE void select_rank(const vreal *distance2, uint32_t count, real rank, vreal start, vreal high,
                        vreal above, vreal selected[2])
{
    selected[0] = selected[1] = splat(INFINITY);
    for (bracket at = narrow_down(distance2, count, rank, start, high, above);;) {
        vreal window[WINDOW];
        EACH (place, WINDOW)
            window[place] = splat(INFINITY);
        for (uint32_t i = 0; i < count; i++) {
            vreal candidate =
                larger(distance2[i], keep((vbits)(distance2[i] <= at.low), splat(INFINITY)));
            EACH (place, WINDOW) {
                const vreal lower = smaller(window[place], candidate);
                candidate = larger(window[place], candidate);
                window[place] = lower;
            }
        }
        EACH (next, 2)
            EACH (place, WINDOW)
                selected[next] = choose((vbits)(at.below + (real)(place + 1 - next) == rank),
                                        window[place], selected[next]);
        const vreal last = window[WINDOW - 1];
        if (!(lanes_below(at.below + WINDOW, splat(rank + 1)) & lanes_below(last, splat(INFINITY))))
            return;
        const vreal within = count_within(distance2, count, last);
        EACH (next, 2)
            selected[next] = choose((vbits)(at.below + WINDOW < rank + (real)next) &
                                        (vbits)(within >= rank + (real)next),
                                    last, selected[next]);
        at = (bracket){last, within};
    }
}
