/*
 * Gives each segment of the barriers a key, so that the keys at each vertex XOR to 0. A closed path
 * then crosses keys that XOR to 0 too, whatever pieces the barriers came in. In graph theory's
 * terms, each bit of the keys is a random element of the cycle space (Pritchard and Thurimella,
 * "Fast computation of small cuts via cycle space sampling", 2011).
 *
 * For lines of sight, a line that ends outside the samples' box is taken to run on to infinity, and
 * so divides that box too.
 */
#pragma once

#include "index/barriers.h"

/* Sets the keys and the open ends of an index's barriers, in its arena. */
bool aidw_choose_keys(aidw_context *context, aidw_index *index);
