#include "postgres.h"

#include "mb/pg_wchar.h"

#include "fit/comparison/comparison.h"
#include "formats/model_io.h"
#include "formats/option_text.h"
#include "pg/call.h"
#include "pg/input/advice.h"
#include "pg/input/samples.h"
#include "pg/input/srid.h"
#include "pg/notices.h"
#include "pg/settings.h"
#include "space/arrange.h"

#define FIRST_CAPACITY 16

typedef struct member_visit {
    aidw_gathering *gathering;
    aidw_frame frame;
    aidw_origin origin;
    double value;
    bool visited;
} member_visit;

static void check_form(const aidw_options *options, aidw_form form)
{
    if (form == AIDW_COVARIATE_FORM && !aidw_option_applies(options, AIDW_KEY_SLOPES))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("covariates need a variogram"),
                errhint("Leave out variogram=none. Inverse distance weighting takes one covariate, "
                        "as Z: write z=covariate."));
    if (form != AIDW_COVARIATE_FORM && options->covariate_count > 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("option \"slopes\" needs an array of covariates"),
                errhint("Use ST_AIDWKrige(geom, value, covariates, options). With z=covariate, the "
                        "slope of Z is the option z_slope."));
}

aidw_options aidw_read_options(NullableDatum k, NullableDatum text, aidw_form form)
{
    const aidw_structure default_variogram =
        form == AIDW_WEIGHTING_FORM ? AIDW_NO_VARIOGRAM : AIDW_AUTO_VARIOGRAM;
    const int32_t number = k.isnull ? 0 : DatumGetInt32(k.value);
    const struct varlena *words = text.isnull ? NULL : PG_DETOAST_DATUM_PACKED(text.value);
    const char *typed = words ? VARDATA_ANY(words) : "";
    const size_t length = words ? VARSIZE_ANY_EXHDR(words) : 0;
    const char *utf8 = GetDatabaseEncoding() == PG_SQL_ASCII ||
                               GetDatabaseEncoding() == PG_MULE_INTERNAL ||
                               length > AIDW_MAX_OPTIONS_LENGTH
                           ? typed
                           : pg_server_to_any(typed, (int)length, PG_UTF8);
    aidw_options options;
    aidw_error error = {.status = AIDW_OK};
    if (!aidw_options_parse(k.isnull ? NULL : &number, utf8, utf8 == typed ? length : strlen(utf8),
                            default_variogram, &options, &error))
        aidw_raise(&error);
    check_form(&options, form);
    return options;
}

void aidw_require_same_options(const aidw_options *a, const aidw_options *b, const char *within)
{
    if (!aidw_options_equal(a, b))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s must not vary within a %s", a->k != b->k ? "k" : "options", within));
}

void aidw_start_gathering(aidw_gathering *gathering, const aidw_options *options)
{
    *gathering = (aidw_gathering){.so_far = aidw_empty_model(options), .capacity = FIRST_CAPACITY};
    gathering->so_far.rows = palloc(aidw_rows_bytes(options, FIRST_CAPACITY));
}

void aidw_make_room(aidw_gathering *gathering, size_t samples)
{
    const aidw_options *options = &gathering->so_far.options;
    if (samples <= gathering->capacity)
        return;
    if (samples > aidw_most_samples(options))
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("a model%s holds at most %zu samples",
                       options->covariate_count > 0 ? " with so many covariates"
                       : options->z || options->m   ? " with these options"
                                                    : "",
                       aidw_most_samples(options)),
                errhint("Thin the samples, or make a model for each region."));
    aidw_context budget = {.memory_limit = (size_t)aidw_setting.max_memory_kb * 1024};
    if (!aidw_reserve(&budget, aidw_rows_bytes(options, samples)))
        aidw_raise(&budget.error);
    size_t most =
        Min(budget.memory_limit / aidw_rows_bytes(options, 1), aidw_most_samples(options));
    size_t capacity = Max(Min(2 * gathering->capacity, most), samples);
    gathering->so_far.rows = repalloc(gathering->so_far.rows, aidw_rows_bytes(options, capacity));
    gathering->capacity = capacity;
    aidw_prefer_huge_pages(gathering->so_far.rows, aidw_rows_bytes(options, capacity));
}

void aidw_expect_covariates(aidw_gathering *gathering, int count, aidw_origin origin)
{
    aidw_model *so_far = &gathering->so_far;
    const int expected = so_far->options.covariate_count;
    if (count == expected)
        return;
    if (expected > 0)
        ereport(
            ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
            errmsg_plural("%s has %d element, but %s has %d", "%s has %d elements, but %s has %d",
                          (unsigned long)count, aidw_origin_name(origin), count,
                          aidw_option_given(&so_far->options, AIDW_KEY_SLOPES) ? "option \"slopes\""
                                                                               : "an earlier row",
                          expected));
    AIDW_ASSERT(so_far->count == 0);
    so_far->options.covariate_count = count;
    so_far->rows = repalloc(so_far->rows, aidw_rows_bytes(&so_far->options, gathering->capacity));
}

bool aidw_gather_covariates(aidw_gathering *gathering, NullableDatum array, int64 row)
{
    const aidw_options *options = &gathering->so_far.options;
    if (options->covariate_count > 0 &&
        aidw_scan_covariates(array, options->covariate_count, gathering->covariates) ==
            AIDW_COVARIATES_PRESENT)
        return true;
    const aidw_origin origin = {"covariates", AIDW_ROW, row};
    if (!array.isnull)
        aidw_expect_covariates(gathering, aidw_count_covariates(array.value, origin), origin);
    return aidw_read_covariates(array, options->covariate_count, origin, gathering->covariates);
}

void aidw_join_frame(aidw_gathering *gathering, aidw_frame frame, aidw_origin origin)
{
    aidw_model *so_far = &gathering->so_far;
    if (so_far->count > 0 && !aidw_same_frame(frame, aidw_model_frame(so_far)))
        aidw_raise_mixed_frames(aidw_origin_name(origin), frame, "an earlier sample",
                                aidw_model_frame(so_far));
    so_far->srid = frame.srid;
    so_far->geodetic = frame.geodetic;
}

/* False for a weight of 0. */
static bool check_weight(const aidw_point *point, aidw_origin origin)
{
    if (!point->has_m)
        aidw_raise_missing('M', origin);
    if (point->m != 0 && !aidw_has_valid_weight(point))
        ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("%s has a weight (M) that is %s: %g", aidw_origin_name(origin),
                       !isfinite(point->m) ? "not finite"
                       : point->m < 0      ? "negative"
                                           : "out of range",
                       point->m),
                errhint("A weight is from 1e-50 to 1e50, or 0 to skip the sample."));
    return point->m != 0;
}

/* False if it is skipped. */
static bool add_sample(const member_visit *row, const aidw_point *point)
{
    aidw_gathering *gathering = row->gathering;
    const aidw_origin origin = row->origin;
    if (gathering->value_is_z && !point->has_z)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s has no Z to take the value from", aidw_origin_name(origin)),
                errhint("Pass the value as a second argument, or put it in Z with ST_Force3D(geom, "
                        "value)."));
    const double value = gathering->value_is_z ? point->z : row->value;
    if (isnan(value))
        return false;
    if (isinf(value))
        ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("%s is infinite",
                       aidw_origin_name((aidw_origin){origin.kind == AIDW_ROW ? "value" : "values",
                                                      origin.kind, origin.position})),
                errhint("A sample with a NULL or NaN value is skipped."));
    if (gathering->so_far.options.m && !check_weight(point, origin))
        return false;
    if (gathering->so_far.options.z)
        aidw_check_z(point, origin);
    aidw_join_frame(gathering, row->frame, origin);
    aidw_make_room(gathering, gathering->so_far.count + 1);
    aidw_append_sample(gathering, point, value);
    return true;
}

static void add_member(void *state, const aidw_point *point)
{
    member_visit *row = state;
    row->visited = true;
    if (!point || !add_sample(row, point))
        row->gathering->so_far.skipped++;
}

void aidw_gather_any(aidw_gathering *gathering, NullableDatum geom, double value,
                     aidw_origin origin)
{
    member_visit row = {.gathering = gathering, .origin = origin, .value = value};
    ErrorContextCallback blame;
    aidw_blame_model(&blame, &gathering->so_far);
    if (!geom.isnull)
        aidw_visit_points(geom.value, origin, &row.frame, add_member, &row);
    aidw_end_blame(&blame);
    gathering->so_far.skipped += !row.visited;
}

void aidw_fit_in_call(aidw_context *context, aidw_model *model, bool tunes)
{
    static aidw_progress progress;
    if (tunes && aidw_fitter_of(&model->options)->waits_for_tuning) {
        progress = (aidw_progress){.total = AIDW_TUNING_WORK};
        aidw_call_track(&progress);
    }
    aidw_findings findings;
    aidw_require(aidw_fit_model(context, aidw_setting.isa, tunes, model, &findings));
    aidw_advise_on_fit(context, model, &findings);
}

/* Moves the rows to the end of the header, which fitted options may have made longer. */
static void place_again(aidw_model *model, void *stored)
{
    const double *rows = model->rows;
    aidw_model_place(model, stored);
    if (model->rows != rows)
        memmove(model->rows, rows, aidw_rows_bytes(&model->options, model->count));
}

void *aidw_finish_model(aidw_context *context, const aidw_gathering *gathering, aidw_model *model)
{
    *model = gathering->so_far;
    if (model->count == 0)
        return NULL;
    if (model->geodetic)
        model->ellipsoid = aidw_srid_ellipsoid(model->srid);
    aidw_require(aidw_reserve(context, aidw_rows_bytes(&model->options, model->count)));
    void *stored = aidw_call_palloc(AIDW_LONGEST_HEADER + aidw_stored_bytes(model));
    aidw_model_place(model, stored);
    aidw_require(aidw_model_build(context, gathering->so_far.rows, model));
    aidw_fit_in_call(context, model, false);
    place_again(model, stored);
    SET_VARSIZE(stored, aidw_stored_bytes(model));
    aidw_advise_on_model(context, model);
    return stored;
}
