/*
 * For one anisotropy, each scored sample's leave-one-out prediction at a range of powers and at
 * each max_points. A candidate's own predictions are then read off, with no more sums.
 */
#ifndef AIDW_PREDICTIONS_H
#define AIDW_PREDICTIONS_H

#include "tune/surroundings.h"

#define AIDW_POWER_STEPS 16
#define AIDW_MOST_CHOICES 9

/* Values of k or of max_points to try. */
typedef struct aidw_choices {
    int count;
    int32_t values[AIDW_MOST_CHOICES];
} aidw_choices;

typedef struct aidw_prediction_row {
    double r_obs[AIDW_MOST_CHOICES];                   /* by k */
    float errors[AIDW_MOST_CHOICES][AIDW_POWER_STEPS]; /* by max_points and power */
} aidw_prediction_row;

typedef struct aidw_predictions {
    const aidw_surroundings *surroundings;
    aidw_choices ks, limits; /* each rising; but a limit of 0, for all samples, comes last */
    double first_power, power_step;
    aidw_prediction_row *rows;

    aidw_space stretch; /* beyond the index's own */
    double r_exp;
} aidw_predictions;

bool aidw_predictions_fill(aidw_context *context, const aidw_options *options,
                           aidw_predictions *table);

static inline int aidw_choice_number(const aidw_choices *choices, int32_t value)
{
    int number = 0;
    while (number + 1 < choices->count && choices->values[number] != value)
        number++;
    return number;
}

/* The error of a row's prediction at any power in the table's range. */
static inline double aidw_prediction_error(const aidw_predictions *table, const float *errors,
                                           double alpha)
{
    double place =
        aidw_clamp((alpha - table->first_power) / table->power_step, 0, AIDW_POWER_STEPS - 1.001);
    int step = (int)place;
    return errors[step] + (place - step) * (errors[step + 1] - errors[step]);
}

#endif
