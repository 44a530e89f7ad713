#include "postgres.h"

#include "miscadmin.h"

#include "pg/notices.h"
#include "pg/result_advice.h"
#include "plan/outputs.h"

/* Of the samples' box. Further than this, every method gives about the mean of the samples. */
#define FAR_IN_WIDTHS 2

static double width_of_samples(const aidw_index *index)
{
    return sqrt(aidw_box_span2(&index->extent, &index->extent));
}

/* Returns the distance from the samples' box, in the user's coordinates. */
static double gap_to(const aidw_index *index, aidw_box places)
{
    const aidw_box *samples = &index->extent;
    const double turns =
        index->space.geodetic
            ? round((aidw_box_centre(samples, 0) - aidw_box_centre(&places, 0)) / 360)
            : 0;
    places.low[0] += 360 * turns;
    places.high[0] += 360 * turns;
    places.low[2] = places.high[2] = 0;
    return sqrt(aidw_box_gap2(samples, &places));
}

static bool is_far(const aidw_index *index, aidw_box places)
{
    return width_of_samples(index) > 0 &&
           gap_to(index, places) > FAR_IN_WIDTHS * width_of_samples(index);
}

/* Returns a hint for the mistake that would explain why some places are far, or NULL. */
static const char *likely_mistake(const aidw_index *index, const aidw_box *places)
{
    const aidw_box swapped = {{places->low[1], places->low[0]}, {places->high[1], places->high[0]}};
    if (gap_to(index, swapped) <= width_of_samples(index))
        return "They would be near with x and y swapped. x is east, or the longitude. Correct "
               "whichever is wrong with ST_FlipCoordinates.";
    if (index->space.geodetic ||
        aidw_fits_on_the_globe(&index->extent) == aidw_fits_on_the_globe(places))
        return NULL;
    return psprintf("If the coordinates of %s are longitudes and latitudes, use "
                    "ST_Transform(ST_SetSRID(geom, 4326), srid), with the SRID of the others.",
                    aidw_fits_on_the_globe(places) ? "those places" : "the samples");
}

/* With max_distance, far places are expected, as for the tiles of a web map. */
static bool may_advise_on_places(const aidw_index *index)
{
    return index->options.max_distance == 0 && aidw_may_say(&aidw_said_misplaced);
}

static void advise_if_far(const aidw_index *index, const aidw_box *places, const char *subject,
                          bool has_srid)
{
    if (!may_advise_on_places(index) || !is_far(index, *places) ||
        !aidw_is_first_time(&aidw_said_misplaced))
        return;
    const aidw_box *samples = &index->extent;
    const char *mistake = likely_mistake(index, places);
    ereport(NOTICE, errmsg("aidw: %s far from every sample, where the map is nearly flat", subject),
            errdetail("The samples lie from (%.7g %.7g) to (%.7g %.7g), and the model is asked "
                      "about (%.7g %.7g).",
                      samples->low[0], samples->low[1], samples->high[0], samples->high[1],
                      aidw_box_centre(places, 0), aidw_box_centre(places, 1)),
            errhint("%s%s%s",
                    mistake
                        ? mistake
                        : "Check the SRID of both. For NULL far from the samples, give the model "
                          "the option max_distance.",
                    has_srid ? "" : " ", has_srid ? "" : AIDW_NAME_THE_SRID));
}

void aidw_advise_on_bounds(const aidw_index *index, const aidw_box *envelope, bool has_srid)
{
    advise_if_far(index, envelope, has_srid ? "the bounds lie" : "the bounds have no SRID, and lie",
                  has_srid);
}

static aidw_box box_of_target(const aidw_job *job, size_t target)
{
    const double *xy = job->xy + 2 * target;
    return (aidw_box){{xy[0], xy[1]}, {xy[0], xy[1]}};
}

/* One near target shows that the coordinates are right, so the usual job reads only its first. */
void aidw_advise_on_targets(const aidw_index *index, const aidw_job *job)
{
    if (job->kind != AIDW_POINTS || job->count == 0 || !may_advise_on_places(index))
        return;
    for (size_t i = 0; i < job->count; i++) {
        CHECK_FOR_INTERRUPTS();
        if (!is_far(index, box_of_target(job, i)))
            return;
    }
    const aidw_box first = box_of_target(job, 0);
    advise_if_far(index, &first, job->count == 1 ? "a target lies" : "the targets lie", true);
}

static bool may_turn_negative(const aidw_index *index)
{
    const aidw_options *options = &index->options;
    return index->output == AIDW_OUTPUT_VALUE && index->lowest_value >= 0 &&
           isinf(options->min_value) && options->transform == AIDW_NO_TRANSFORM &&
           (aidw_method_of(options)->range_rule == AIDW_MAY_LEAVE_RANGE ||
            aidw_term_count(options) > 0);
}

void aidw_advise_on_values(const aidw_index *index, const aidw_job *job)
{
    static uint64 said;
    if (!job->results.value || !may_turn_negative(index) || !aidw_may_say(&said))
        return;
    double lowest = 0;
    for (size_t i = 0; i < job->count; i++)
        lowest = job->results.value[i] < lowest ? job->results.value[i] : lowest;
    const double rounding =
        Max(index->options.tolerance, 1e-9) * (index->values.high - index->values.low);
    if (lowest < -rounding && aidw_is_first_time(&said))
        ereport(
            NOTICE,
            errmsg("aidw: some estimates are negative, such as %.3g, though no sample is", lowest),
            errhint("If the values cannot be negative, give the model the option min_value=0."));
}

void aidw_advise_on_averaging(const aidw_index *index)
{
    static uint64 said;
    const aidw_output_rule *output = &aidw_output_rules[index->output];
    const bool tells_of_points = index->output == AIDW_OUTPUT_MARGIN ||
                                 index->output == AIDW_OUTPUT_VARIANCE ||
                                 index->output == AIDW_OUTPUT_QUANTILE;
    if (tells_of_points && aidw_is_first_time(&said))
        ereport(NOTICE,
                errmsg("aidw: the average of a %s is not the %s of the average", output->name,
                       output->name),
                errdetail("Errors at different points partly cancel, so a mean is surer than its "
                          "points are."),
                errhint("For the interval of a mean, call ST_AIDWInterval on the model that was "
                        "given to %s.",
                        output->maker));
}
