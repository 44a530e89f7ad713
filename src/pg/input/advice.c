#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "fit/calibration/calibrate.h"
#include "index/barriers.h"
#include "pg/call.h"
#include "pg/input/advice.h"
#include "pg/input/srid.h"
#include "pg/notices.h"
#include "pg/settings.h"
#include "space/remote.h"
#include "space/spacing.h"
#include "validate/outliers.h"

#define LARGE_MODEL 1000 /* samples */
#define BUILDS_FOR_NOTICE 4
#define MODELS_REMEMBERED 1024
#define ROWS_IN_FINGERPRINT 64
#define LARGEST_LIKELY_DEGREES 45
#define LARGEST_LIKELY_LONGITUDE 540
/* Up to here a notice counts the outliers, which then takes about as long as fitting them. */
#define MOST_SAMPLES_TO_COUNT 10000
/* A length this many times below the spacing reaches under 1% of the map. One in km nearly always
 * is. */
#define SHORT_LENGTH 10
/* Shares of all the rows, and of the values' range. A few repeated readings are usual in any
 * survey. */
#define MANY_MERGED 0.2
#define WIDE_DISAGREEMENT 0.05
#define FEWEST_MERGED 5 /* rows */
/* Of the samples. With more than this behind barriers, that side was surveyed on purpose. */
#define FEW_CUT_OFF 0.05

/* Not the digest, which the array form has no other use for. */
static uint64 fingerprint(const aidw_model *model)
{
    uint64 hash = model->count + (aidw_statement_number() << 32);
    for (const aidw_option_rule *rule = aidw_option_rules;
         rule < aidw_option_rules + AIDW_KEY_COUNT; rule++)
        hash = hash_bytes_extended((const unsigned char *)&model->options + rule->offset,
                                   (int)rule->bytes, hash);
    for (size_t i = 0; i < ROWS_IN_FINGERPRINT; i++)
        hash = hash_bytes_extended(
            (const unsigned char *)aidw_model_row(model, i * model->count / ROWS_IN_FINGERPRINT),
            sizeof(aidw_sample), hash);
    return hash;
}

static int count_build(const aidw_model *model)
{
    static uint64 marks[MODELS_REMEMBERED];
    static int builds[MODELS_REMEMBERED];
    const uint64 mark = fingerprint(model), slot = mark % MODELS_REMEMBERED;
    builds[slot] = marks[slot] == mark ? Min(builds[slot] + 1, BUILDS_FOR_NOTICE) : 1;
    marks[slot] = mark;
    return builds[slot];
}

static int describe_remote(const aidw_model *model, const aidw_remote_samples *remote)
{
    const aidw_sample *farthest = (const aidw_sample *)aidw_model_row(model, remote->farthest);
    if (remote->count == 1)
        return errmsg("aidw: the sample at (%.10g %.10g) lies far from all the others", farthest->x,
                      farthest->y);
    return errmsg("aidw: %u samples lie far from all the others; the farthest is at (%.10g %.10g)",
                  remote->count, farthest->x, farthest->y);
}

static void advise_on_remote_samples(aidw_context *context, const aidw_model *model)
{
    static uint64 said;
    if (!aidw_may_say(&said))
        return;
    aidw_remote_samples remote;
    aidw_require(aidw_find_remote_samples(context, model, &remote));
    if (remote.count > 0 && aidw_is_first_time(&said))
        ereport(NOTICE, describe_remote(model, &remote),
                errdetail("It has the value %g, and is about %.0f times as far from the middle as "
                          "the others reach.",
                          aidw_model_value(model, remote.farthest), remote.remoteness),
                errhint("Check its place: x and y may be swapped, missing or in another SRID. "
                        "Correct the sample, or leave it out with WHERE."));
}

void aidw_advise_on_default_bounds(aidw_context *context, const aidw_model *model)
{
    static uint64 said;
    aidw_remote_samples remote;
    aidw_require(aidw_find_remote_samples(context, model, &remote));
    if (remote.count == 0 || !aidw_is_first_time(&said))
        return;
    const aidw_sample *farthest = (const aidw_sample *)aidw_model_row(model, remote.farthest);
    ereport(
        NOTICE,
        errmsg(
            "aidw: the raster is mostly empty ground, as it reaches a far sample at (%.10g %.10g)",
            farthest->x, farthest->y),
        errdetail(
            "The other samples lie in a small part of it, so its cells may be too large for them."),
        errhint(
            "Give ST_AIDWRaster bounds and a cell size, or make the model without that sample."));
}

/*
 * No real ground lies within a few hundred units of a projection's origin. Made-up samples often
 * do, but they start at the origin, or have whole coordinates.
 */
static bool looks_like_degrees(const aidw_model *model)
{
    aidw_box box = aidw_empty_box();
    bool are_whole = true;
    box.low[2] = box.high[2] = 0;
    for (size_t i = 0; i < model->count; i++) {
        CHECK_FOR_INTERRUPTS();
        const double *row = aidw_model_row(model, i);
        for (int axis = 0; axis < 2; axis++) {
            aidw_box_extend(&box, axis, row[axis]);
            are_whole &= row[axis] == round(row[axis]);
        }
        if (!aidw_fits_on_the_globe(&box))
            return false;
    }
    const double width2 = aidw_box_span2(&box, &box);
    return !are_whole && width2 > 0 && aidw_box_distance2(&box, (double[3]){0}) > width2;
}

static void advise_on_srid(const aidw_model *model)
{
    static uint64 said;
    if (model->geodetic || model->srid == 0)
        return;
    if (aidw_srid_is_in_degrees(model->srid)) {
        if (aidw_is_first_time(&said))
            ereport(
                NOTICE,
                errmsg("aidw: the samples are longitude/latitude as geometry, so distances are in "
                       "degrees; geography gives metres"),
                errdetail("Away from the equator, a degree east is shorter than a degree north."),
                errhint("Cast the points with ::geography, or project them with ST_Transform."));
    } else if (looks_like_degrees(model) && aidw_is_first_time(&aidw_said_misplaced)) {
        ereport(NOTICE,
                errmsg("aidw: the samples look like longitudes and latitudes, but SRID %d is not "
                       "in degrees",
                       model->srid),
                errdetail("One is at (%.10g %.10g), far from any ground in that system.",
                          model->rows[AIDW_X_COLUMN], model->rows[AIDW_Y_COLUMN]),
                errhint("ST_SetSRID moves nothing. Use ST_Transform(ST_SetSRID(geom, 4326), %d).",
                        model->srid));
    }
}

static void advise_on_length(aidw_context *context, const aidw_model *model, aidw_key key)
{
    static uint64 said;
    const aidw_option_rule *rule = &aidw_option_rules[key];
    if (!aidw_option_given(&model->options, key) || !aidw_may_say(&said))
        return;
    double length = 0;
    for (int position = 0; position < aidw_value_count(rule); position++)
        length = Max(length, aidw_option_get(&model->options, key, position));
    const double spacing = aidw_spacing_above(context, model, SHORT_LENGTH * length);
    aidw_require(!aidw_interrupted(context));
    if (spacing > 0 && aidw_is_first_time(&said))
        ereport(
            NOTICE,
            errmsg("aidw: %s=%g is far below the spacing of the samples, which is about %.0f times "
                   "as much",
                   rule->name, length, spacing / length),
            errdetail("Nearly all of the map will be %s.", key == AIDW_KEY_RANGE ? "flat" : "NULL"),
            errhint("Give %s in %s. If it is in kilometres, write %s=%g.", rule->name,
                    model->geodetic ? "metres"
                                    : "the unit of the coordinates, which is usually metres",
                    rule->name, 1000 * length));
}

static void advise_on_merged_rows(const aidw_model *model)
{
    static uint64 said;
    const uint64 rows = model->count + model->merged;
    if (aidw_option_given(&model->options, AIDW_KEY_DUPLICATES) ||
        (double)model->merged < Max(MANY_MERGED * (double)rows, FEWEST_MERGED) ||
        !(model->disagreement > WIDE_DISAGREEMENT) || !aidw_is_first_time(&said))
        return;
    ereport(
        NOTICE,
        errmsg("aidw: %d rows were merged into %d samples, and the values at one place disagree",
               (int)rows, (int)model->count),
        errdetail("Each sample has the mean of the values at its place."),
        errhint(
            "If the rows are of different times or depths, choose one with WHERE, or make a model "
            "for each with GROUP BY. If the mean is what you want, give the option "
            "duplicates=mean."));
}

void aidw_advise_on_model(aidw_context *context, const aidw_model *model)
{
    static uint64 said_rebuilt;
    advise_on_srid(model);
    advise_on_remote_samples(context, model);
    advise_on_merged_rows(model);
    advise_on_length(context, model, AIDW_KEY_RANGE);
    advise_on_length(context, model, AIDW_KEY_RADIUS);
    advise_on_length(context, model, AIDW_KEY_MAX_DISTANCE);
    if (model->count >= LARGE_MODEL && count_build(model) == BUILDS_FOR_NOTICE &&
        aidw_is_first_time(&said_rebuilt))
        ereport(NOTICE,
                errmsg("aidw: this statement builds the same model of %d samples again and again",
                       (int)model->count),
                errhint("Build it once, in a subquery that does not mention the outer row: "
                        "ST_AIDWInterpolate((SELECT ST_AIDWModel(geom, value) FROM samples), "
                        "t.geom). For several models, store them in a table and join to it."));
}

/*
 * Returns the number of rows that ST_AIDWOutliers would give, and sets the worst. Returns -1 if it
 * cannot list them, or would take long.
 */
static int64 count_outliers(aidw_context *context, const aidw_model *model, aidw_sample *worst)
{
    if (model->count < AIDW_FEWEST_FOR_MARGIN || model->count > MOST_SAMPLES_TO_COUNT)
        return -1;
    const aidw_arena mark = context->scratch;
    aidw_outlier *list;
    uint32_t count;
    const bool is_listed =
        aidw_find_outliers(context, aidw_setting.isa, model, AIDW_OUTLIER_THRESHOLD, &list, &count);
    /* A radius may leave too few predictions for a margin, and that is no fault of the model. */
    aidw_require(is_listed || context->error.status == AIDW_TOO_FEW);
    context->error = (aidw_error){.status = AIDW_OK};
    for (uint32_t i = 0, top = 0; is_listed && i < count; i++) {
        top = list[i].score > list[top].score ? i : top;
        memcpy(worst, aidw_model_row(model, list[top].row), sizeof *worst);
    }
    aidw_release_to(context, &context->scratch, mark);
    return is_listed ? (int64)count : -1;
}

static const char *what_else_to_check(const aidw_options *options)
{
    if (options->covariate_count > 0)
        return "; check its covariates too";
    return options->z ? "; check its Z too" : "";
}

static void advise_on_outliers(aidw_context *context, const aidw_model *model, uint32_t worst_row)
{
    static uint64 said;
    if (!aidw_may_say(&said))
        return;
    aidw_sample worst;
    memcpy(&worst, aidw_model_row(model, worst_row), sizeof worst);
    const int64 count = count_outliers(context, model, &worst);
    if (count == 0 || !aidw_is_first_time(&said))
        return;
    ereport(NOTICE,
            count < 0
                ? errmsg("aidw: some samples look wrong, as their neighbours contradict them")
                : errmsg_plural("aidw: %d sample looks wrong, as its neighbours contradict it",
                                "aidw: %d samples look wrong, as their neighbours contradict them",
                                (unsigned long)count, (int)count),
            errdetail("The worst is at (%.10g %.10g), with the value %g%s. Such outliers stay in "
                      "the model, but the clear ones are ignored in fitting its options.",
                      worst.x, worst.y, worst.value, what_else_to_check(&model->options)),
            model->count < AIDW_FEWEST_FOR_MARGIN
                ? errhint("From %d samples up, ST_AIDWOutliers lists them.", AIDW_FEWEST_FOR_MARGIN)
                : errhint("List them with SELECT * FROM ST_AIDWOutliers(model)."));
}

static int describe_group(const aidw_model *model)
{
    return errdetail_plural("This is about %s. It has %d sample.",
                            "This is about %s. It has %d samples.", (unsigned long)model->count,
                            aidw_describe_model(model), (int)model->count);
}

void aidw_advise_on_fit(aidw_context *context, const aidw_model *model,
                        const aidw_findings *findings)
{
    static uint64 said_doubt[AIDW_DOUBTS], said_flat;
    if (findings->has_outliers)
        advise_on_outliers(context, model, findings->worst);
    for (int kind = 0; kind < AIDW_DOUBTS; kind++) {
        const aidw_error *doubt = &findings->doubts[kind];
        if (doubt->status != AIDW_OK && aidw_is_first_time(&said_doubt[kind]))
            ereport(NOTICE, errmsg("aidw: %s", doubt->message), describe_group(model),
                    errhint("%s", doubt->hint));
    }
    if (findings->has_no_pattern && aidw_is_first_time(&said_flat))
        ereport(NOTICE,
                errmsg("aidw: the fit found little spatial pattern, so the map may be nearly flat"),
                errdetail("Neighbours predict a sample hardly better than the mean of all samples "
                          "does, in %s.",
                          aidw_describe_model(model)),
                errhint("To keep the peaks, use ST_AIDWModel."));
}

static bool could_be_degrees(const aidw_box *envelope)
{
    return envelope->low[1] <= 90 && envelope->high[1] >= -90 &&
           Max(-envelope->low[0], envelope->high[0]) <= LARGEST_LIKELY_LONGITUDE &&
           Max(-envelope->low[1], envelope->high[1]) <= LARGEST_LIKELY_LONGITUDE;
}

bool aidw_advise_on_cells(int32 srid, bool srid_is_assumed, const aidw_box *envelope,
                          double cell_size)
{
    static uint64 said;
    const double longest =
        Max(envelope->high[0] - envelope->low[0], envelope->high[1] - envelope->low[1]);
    if ((could_be_degrees(envelope) &&
         cell_size <= aidw_clamp(longest, 1, LARGEST_LIKELY_DEGREES)) ||
        !aidw_srid_is_in_degrees(srid))
        return false;
    if (!aidw_is_first_time(&said))
        return true;
    if (could_be_degrees(envelope))
        ereport(
            WARNING,
            errmsg(
                "cell_size %g is in degrees here, not metres, and the bounds are %g degrees across",
                cell_size, longest),
            errhint("A degree of latitude is about 111 km. For cells in metres, give the bounds as "
                    "ST_Transform(ST_SetSRID(bounds::geometry, %d), srid), with a projected SRID.",
                    srid));
    else
        ereport(
            WARNING,
            errmsg("the bounds are read as longitudes and latitudes, but run from (%g, %g) to (%g, "
                   "%g)",
                   envelope->low[0], envelope->low[1], envelope->high[0], envelope->high[1]),
            srid_is_assumed
                ? errhint(AIDW_NAME_THE_SRID)
                : errhint("ST_Buffer and ST_Expand take degrees for such geometry. For metres, use "
                          "ST_Buffer(geom::geography, metres)."));
    return true;
}

void aidw_advise_on_spooled_model(size_t bytes)
{
    static uint64 said;
    if (aidw_is_first_time(&said))
        ereport(
            NOTICE,
            errmsg(
                "aidw: PostgreSQL stores a copy of the model, %zu kB, with each row of this window",
                bytes / 1024),
            errdetail("The model is computed in the query and joined to the rows. The copies go to "
                      "temporary files."),
            errhint("Give the model as a scalar subquery: ST_AIDWEstimate((SELECT "
                    "ST_AIDWModel(geom, value) "
                    "FROM samples), geom) OVER (). For several models, store them in a table and "
                    "join to it."));
}

void aidw_advise_on_partition_without_samples(void)
{
    static uint64 said;
    if (aidw_is_first_time(&said))
        ereport(
            NOTICE,
            errmsg("aidw: a partition of ST_AIDWEstimate has no row with a value, so its estimates "
                   "are NULL"),
            errdetail(
                "WHERE runs before a window function, so WHERE value IS NULL removes the samples."),
            errhint("Filter afterwards: SELECT * FROM (SELECT *, ST_AIDWEstimate(geom, value) OVER "
                    "() AS estimate "
                    "FROM samples) s WHERE value IS NULL"));
}

static uint32_t slot_of_side(const aidw_barriers *barriers, uint32_t sample)
{
    return (uint32_t)(aidw_box_of_side(barriers, barriers->sample_sides[sample]) -
                      barriers->side_boxes);
}

/* A sample that touches a barrier is on no one side, and is never counted as cut off. */
void aidw_advise_on_barriers(const aidw_index *index)
{
    static uint64 said;
    const double few = FEW_CUT_OFF * (double)index->count;
    if (few < 1 || !index->barriers || index->breaklines || !aidw_may_say(&said))
        return;
    const aidw_barriers *barriers = index->barriers;
    uint32_t *sizes = aidw_call_scratch(barriers->side_slots, sizeof *sizes), cut_off = 0,
             example = 0;
    memset(sizes, 0, barriers->side_slots * sizeof *sizes);
    for (uint32_t i = 0; i < index->count; i++) {
        CHECK_FOR_INTERRUPTS();
        if (barriers->sample_sides[i] != AIDW_ANY_SIDE)
            sizes[slot_of_side(barriers, i)]++;
    }
    for (uint32_t i = 0; i < index->count; i++) {
        CHECK_FOR_INTERRUPTS();
        if (barriers->sample_sides[i] != AIDW_ANY_SIDE && sizes[slot_of_side(barriers, i)] <= few) {
            cut_off++;
            example = i;
        }
    }
    if (cut_off > 0 && cut_off <= few && aidw_is_first_time(&said))
        ereport(
            NOTICE,
            errmsg_plural("aidw: the barriers cut %u sample off from all the others",
                          "aidw: the barriers cut %u samples off from all the others", cut_off,
                          cut_off),
            errdetail("One is at (%.10g %.10g). Such samples alone give the values on their side.",
                      index->samples.given[0][example], index->samples.given[1][example]),
            errhint("If they lie on the wrong side of a coast, move them, or leave them out with "
                    "WHERE NOT ST_Intersects(geom, land)."));
}

void aidw_advise_on_inline_barriers(void)
{
    static uint64 said;
    if (aidw_is_first_time(&said))
        ereport(NOTICE,
                errmsg("aidw: ST_AIDWBarriers compares the same large barriers again for each row"),
                errhint("Call it once, in a scalar subquery: (SELECT ST_AIDWBarriers(model, geom) "
                        "FROM models, coast)."));
}
