#include "methods/kriging/options.h"

#include "core/model.h"
#include "core/transform.h"

void aidw_imply_kriging_options(aidw_options *options)
{
    if (!aidw_option_given(options, AIDW_KEY_MAX_POINTS))
        options->max_points = AIDW_MIN(AIDW_MAX(AIDW_DEFAULT_KRIGING_POINTS, options->min_points),
                                       AIDW_MAX_KRIGING_POINTS);
    if (!aidw_option_given(options, AIDW_KEY_TAPER))
        options->taper = true;
    /* The options of an older model name its neighbours, and must still give its surface. */
    if (!aidw_option_given(options, AIDW_KEY_POOL_DUPLICATES) &&
        !aidw_option_given(options, AIDW_KEY_NEIGHBORS))
        options->pool_duplicates = options->duplicates == AIDW_DUPLICATES_KEEP;
    /* Whatever is fitted counts as not given. */
    if (options->variogram[0] == AIDW_AUTO_VARIOGRAM)
        options->given &= ~AIDW_KEY_BIT(AIDW_KEY_VARIOGRAM);
}

bool aidw_refuse_weighting_option(aidw_key key, aidw_error *error)
{
    aidw_fail(error, AIDW_INVALID,
              "option \"%s\" is for inverse distance weighting, and does not go with a variogram",
              aidw_option_rules[key].name);
    switch (key) {
    case AIDW_KEY_TREND:
    case AIDW_KEY_STIFFNESS:
        return aidw_hint(error, "Leave it out: variogram=auto follows a drift in x and y. For a "
                                "drift with elevation, write z=covariate.");
    case AIDW_KEY_SMOOTHING:
        return aidw_hint(
            error, "Kriging smooths by its nugget. To smooth at the samples too, write exact=off.");
    default:
        return aidw_hint(error, "Leave it out, or make the model with ST_AIDWFit.");
    }
}

/* Checks that an option is either left to the fit, or has a number for each structure. */
static bool check_list_length(const aidw_options *options, aidw_key key, aidw_error *error)
{
    const bool is_auto = options->variogram[0] == AIDW_AUTO_VARIOGRAM;
    const bool has_two = is_auto || aidw_structure_count(options) == 2;
    const bool needs_second = has_two && !aidw_option_is_unset(options, key, 0);
    const bool has_second = !aidw_option_is_unset(options, key, 1);
    if (has_second == needs_second)
        return true;
    aidw_fail(error, AIDW_INVALID, "option \"%s\" needs %s", aidw_option_rules[key].name,
              has_two ? "two numbers, one for each variogram"
                      : "one number, for the one variogram");
    if (is_auto)
        aidw_hint(error, "variogram=auto has two structures. Name your own, such as "
                         "variogram=exponential.");
    return false;
}

bool aidw_check_kriging_options(const aidw_options *options, aidw_error *error)
{
    if (options->max_points < 1 || options->max_points > AIDW_MAX_KRIGING_POINTS)
        return aidw_fail(error, AIDW_INVALID,
                         "with a variogram, option \"max_points\" must be from 1 to %d, not %d",
                         AIDW_MAX_KRIGING_POINTS, options->max_points);
    if (!aidw_transform_takes((aidw_value_transform)options->transform, options->max_value))
        return aidw_fail(
            error, AIDW_INVALID, "option \"max_value\" (%g) is too low for transform=%s",
            options->max_value, aidw_option_rules[AIDW_KEY_TRANSFORM].words[options->transform]);
    return check_list_length(options, AIDW_KEY_SILL, error) &&
           check_list_length(options, AIDW_KEY_RANGE, error);
}

bool aidw_check_variogram_is_fitted(const aidw_options *options, aidw_error *error)
{
    if (options->transform == AIDW_AUTO_TRANSFORM)
        return aidw_corrupt(error, "its transform is not chosen");
    if (options->variogram[0] != AIDW_AUTO_VARIOGRAM && options->sill[0] >= 0 &&
        options->range[0] > 0 && options->nugget >= 0)
        return true;
    return aidw_corrupt(error, "its variogram is incomplete");
}

bool aidw_variogram_is_given(const aidw_options *options)
{
    return aidw_option_given(options, AIDW_KEY_SILL) &&
           aidw_option_given(options, AIDW_KEY_RANGE) &&
           aidw_option_given(options, AIDW_KEY_NUGGET);
}
