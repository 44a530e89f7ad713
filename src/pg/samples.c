#include "postgres.h"

#include "pg/call.h"
#include "pg/samples.h"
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

aidw_options aidw_read_options(NullableDatum k, NullableDatum text)
{
    const int32_t number = k.isnull ? 0 : DatumGetInt32(k.value);
    const struct varlena *words = text.isnull ? NULL : PG_DETOAST_DATUM_PACKED(text.value);
    aidw_options options;
    aidw_error error = {.status = AIDW_OK};
    if (!aidw_options_parse(k.isnull ? NULL : &number, words ? VARDATA_ANY(words) : "",
                            words ? VARSIZE_ANY_EXHDR(words) : 0, &options, &error))
        aidw_raise(&error);
    return options;
}

void aidw_start_gathering(aidw_gathering *gathering, const aidw_options *options)
{
    *gathering = (aidw_gathering){palloc(aidw_model_bytes(FIRST_CAPACITY)), FIRST_CAPACITY, 0};
    *gathering->so_far = (aidw_model){.format = AIDW_MODEL_FORMAT, .options = *options};
}

void aidw_make_room(aidw_gathering *gathering, size_t samples)
{
    if (samples <= gathering->capacity)
        return;
    if (samples > AIDW_MAX_SAMPLES)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("a model holds at most %d samples", AIDW_MAX_SAMPLES),
                errhint("Thin the samples, or make a model for each region."));
    aidw_context budget = {.memory_limit = (size_t)aidw_setting.max_memory_kb * 1024};
    if (!aidw_reserve(&budget, aidw_model_bytes(samples)))
        aidw_raise(&budget.error);
    size_t most = Min(budget.memory_limit / sizeof(aidw_sample), AIDW_MAX_SAMPLES);
    size_t capacity = Max(Min(2 * gathering->capacity, most), samples);
    gathering->so_far = repalloc(gathering->so_far, aidw_model_bytes(capacity));
    gathering->capacity = capacity;
    aidw_prefer_huge_pages(gathering->so_far, aidw_model_bytes(capacity));
}

void aidw_join_frame(aidw_gathering *gathering, aidw_frame frame, aidw_origin origin)
{
    aidw_model *so_far = gathering->so_far;
    if (so_far->count > 0 && !aidw_same_frame(frame, aidw_model_frame(so_far)))
        aidw_raise_mixed_frames(aidw_origin_name(origin), frame, "an earlier sample",
                                aidw_model_frame(so_far));
    so_far->srid = frame.srid;
    so_far->geodetic = frame.geodetic;
}

static void add_sample(aidw_gathering *gathering, const double xy[2], double value,
                       aidw_frame frame, aidw_origin origin)
{
    if (isinf(value))
        ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("%s is infinite",
                       aidw_origin_name((aidw_origin){origin.kind == AIDW_ROW ? "value" : "values",
                                                      origin.kind, origin.position})),
                errhint("A sample with a NULL or NaN value is skipped."));
    aidw_join_frame(gathering, frame, origin);
    aidw_make_room(gathering, gathering->so_far->count + 1);
    aidw_append_sample(gathering->so_far, xy, value);
}

static void add_member(void *state, const double *xy)
{
    member_visit *row = state;
    row->visited = true;
    if (xy && !isnan(row->value))
        add_sample(row->gathering, xy, row->value, row->frame, row->origin);
    else
        row->gathering->so_far->skipped++;
}

void aidw_gather_any(aidw_gathering *gathering, NullableDatum geom, double value,
                     aidw_origin origin)
{
    member_visit row = {.gathering = gathering, .origin = origin, .value = value};
    if (!geom.isnull)
        aidw_visit_points(geom.value, origin, &row.frame, add_member, &row);
    gathering->so_far->skipped += !row.visited;
}

aidw_model *aidw_finish_model(aidw_context *context, const aidw_gathering *gathering)
{
    const aidw_model *so_far = gathering->so_far;
    if (so_far->count == 0)
        return NULL;
    aidw_require(aidw_reserve(context, aidw_model_bytes(so_far->count)));
    aidw_model *model = aidw_call_palloc(aidw_model_bytes(so_far->count));
    *model = *so_far;
    aidw_require(aidw_model_build(context, aidw_model_samples(so_far), model));
    SET_VARSIZE(model, aidw_model_bytes(model->count));
    return model;
}
