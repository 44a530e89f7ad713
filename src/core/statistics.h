/* Summaries of lists of numbers. */
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>

/* SplitMix64 (Steele, Lea and Flood, 2014) adds this to its state for each number. */
#define AIDW_SPLITMIX_STEP 0x9e3779b97f4a7c15

/* Returns the number that SplitMix64 gives from a state. It also serves as a hash of that state. */
static inline uint64_t aidw_splitmix(uint64_t state)
{
    uint64_t bits = state + AIDW_SPLITMIX_STEP;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

/* Returns a pseudo-random number in [0, 1), and moves the state of SplitMix64 on. */
static inline double aidw_next_share(uint64_t *state)
{
    const uint64_t bits = aidw_splitmix(*state);
    *state += AIDW_SPLITMIX_STEP;
    return (double)(bits >> 11) * 0x1p-53;
}

/*
 * Returns a term of the golden-ratio sequence. Any run of terms covers [0, 1) evenly.
 */
static inline double aidw_even_share(size_t number)
{
    return fmod(((double)number + 0.5) * 0.6180339887498949, 1);
}

/*
 * Returns the number that a share of the others are below, or 0 if there is none. It reorders them,
 * and none may be NaN.
 */
double aidw_quantile(double *numbers, size_t count, double share);

typedef struct aidw_weighted_number {
    double number, weight;
} aidw_weighted_number;

typedef struct aidw_moments {
    double weight, mean;
    double squares; /* the weighted sum of squared differences from the mean */
} aidw_moments;

/* Adds a number whose weight is above 0 (Welford, 1962). */
static inline void aidw_add_to_moments(aidw_moments *moments, double number, double weight)
{
    const double step = number - moments->mean;
    moments->weight += weight;
    moments->mean += step * (weight / moments->weight);
    moments->squares += weight * step * (number - moments->mean);
}

/* Returns the probability of a standard normal number below a score. */
static inline double aidw_normal_probability(double score)
{
    return 0.5 * erfc(-score * M_SQRT1_2);
}

/* Its inverse, to about 1e-15, for a probability above 0 and below 1. */
double aidw_normal_score(double probability);

/* Returns the half-width that holds a standard normal number with probability `level`. */
static inline double aidw_normal_margin(double level)
{
    return -aidw_normal_score(0.5 * (1 - level));
}

/* The Gauss-Hermite rule, whose weighted sum is the mean over a standard normal number. */
#define AIDW_NORMAL_RULE_POINTS 5
extern const aidw_weighted_number aidw_normal_rule[AIDW_NORMAL_RULE_POINTS];

/*
 * Returns the half-width that holds Student's t with probability `level`. `freedom` is 3 or more.
 */
double aidw_student_margin(double level, double freedom);
