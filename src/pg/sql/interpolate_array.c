/* The forms of ST_AIDWInterpolate that take an array of targets. */
#include "postgres.h"

#include "access/detoast.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "pg/backend.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/samples.h"

typedef struct target_list {
    aidw_elements elements;
    uint8_t *usable; /* for each element */
    double *xy;      /* of the usable ones */
    uint32_t count;
} target_list;

static aidw_elements array_argument(aidw_context *context, FunctionCallInfo fcinfo, int number,
                                    const char *name)
{
    if (VARATT_IS_EXTENDED(PG_GETARG_POINTER(number)))
        aidw_require(aidw_reserve(context, toast_raw_datum_size(PG_GETARG_DATUM(number))));
    return aidw_elements_of(PG_GETARG_ARRAYTYPE_P(number), name);
}

static void read_targets(const aidw_model *model, target_list *targets)
{
    aidw_elements elements = targets->elements;
    uint8_t *usable = targets->usable = aidw_call_scratch((size_t)elements.count, 1);
    double *xy = targets->xy = aidw_call_scratch((size_t)elements.count, 2 * sizeof(double));
    const aidw_frame expected = aidw_model_frame(model);
    for (int i = 0; i < elements.count; i++) {
        CHECK_FOR_INTERRUPTS();
        usable[i] = !aidw_element_is_null(&elements, i);
        if (!usable[i])
            continue;
        Datum target = aidw_next_spatial(&elements);
        aidw_frame frame;
        if (!aidw_plain_point(target, xy, &frame) || !aidw_same_frame(frame, expected))
            usable[i] = aidw_read_target(
                target, (aidw_origin){"targets", AIDW_ELEMENT, (int64)elements.first_subscript + i},
                expected, xy);
        xy += 2 * (size_t)usable[i];
    }
    targets->count = (uint32_t)((xy - targets->xy) / 2);
}

/* `values` has an element for each usable target. */
static ArrayType *result_array(const target_list *targets, const double *values)
{
    size_t length = (size_t)targets->elements.count, present = 0;
    if (length == 0)
        return construct_empty_array(FLOAT8OID);
    for (uint32_t i = 0; i < targets->count; i++)
        present += !isnan(values[i]);
    size_t overhead =
        present < length ? ARR_OVERHEAD_WITHNULLS(1, length) : ARR_OVERHEAD_NONULLS(1);
    ArrayType *array = aidw_call_palloc(overhead + present * sizeof(double));
    memset(array, 0, overhead);
    SET_VARSIZE(array, overhead + present * sizeof(double));
    array->ndim = 1;
    array->dataoffset = present < length ? (int32)overhead : 0;
    array->elemtype = FLOAT8OID;
    ARR_DIMS(array)[0] = (int)length;
    ARR_LBOUND(array)[0] = targets->elements.first_subscript;

    double *next = (double *)ARR_DATA_PTR(array);
    bits8 *bitmap = ARR_NULLBITMAP(array);
    for (size_t i = 0; i < length && present > 0; i++) {
        CHECK_FOR_INTERRUPTS();
        if (!targets->usable[i] || isnan(*values++))
            continue;
        *next++ = values[-1];
        if (bitmap)
            bitmap[i / 8] |= 1 << i % 8;
    }
    return array;
}

static double *evaluate_targets(aidw_context *context, const aidw_model *header, aidw_index *index,
                                target_list *targets, bool index_is_kept, aidw_run_record *record)
{
    static aidw_progress progress;
    double start = aidw_now_ms();
    read_targets(header, targets);
    record->read_ms += aidw_now_ms() - start;

    aidw_job job = {.kind = AIDW_POINTS,
                    .count = targets->count,
                    .xy = targets->xy,
                    .results = {.value = aidw_call_scratch(targets->count, sizeof(double))},
                    .index_is_kept = index_is_kept};
    progress = (aidw_progress){.total = job.count};
    aidw_call_track(&progress);
    if (job.count > 0)
        aidw_run_job(context, index, &job, record);
    return job.results.value;
}

static Datum end_with_array(const target_list *targets, const double *values)
{
    ArrayType *array = result_array(targets, values);
    aidw_call_end();
    PG_RETURN_ARRAYTYPE_P(array);
}

PG_FUNCTION_INFO_V1(aidw_interpolate_many);
Datum aidw_interpolate_many(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1))
        PG_RETURN_NULL();
    aidw_context *context = aidw_call_begin();
    target_list targets = {.elements = array_argument(context, fcinfo, 1, "targets")};
    if (PG_ARGISNULL(0) || targets.elements.count == 0)
        return end_with_array(&targets, NULL);
    aidw_run_record record = {0};
    aidw_indexed_model *model =
        aidw_cached_index(context, PG_GETARG_DATUM(0), &record.report.index_ms);
    return end_with_array(&targets, evaluate_targets(context, &model->header, &model->index,
                                                     &targets, true, &record));
}

static void gather_arrays(aidw_context *context, FunctionCallInfo fcinfo, aidw_gathering *gathering)
{
    aidw_elements points = array_argument(context, fcinfo, 0, "points");
    aidw_elements values = array_argument(context, fcinfo, 1, "values");
    if (points.count != values.count)
        ereport(ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                errmsg("points has %d elements, but values has %d", points.count, values.count));
    aidw_make_room(gathering, Min((size_t)points.count, AIDW_MAX_SAMPLES));
    for (int i = 0; i < points.count; i++) {
        CHECK_FOR_INTERRUPTS();
        bool missing = aidw_element_is_null(&points, i);
        Datum point = missing ? 0 : aidw_next_spatial(&points);
        double value = aidw_element_is_null(&values, i) ? NAN : aidw_next_number(&values);
        aidw_gather(gathering, (NullableDatum){point, missing}, value,
                    (aidw_origin){"points", AIDW_ELEMENT, (int64)points.first_subscript + i});
    }
}

PG_FUNCTION_INFO_V1(aidw_interpolate_arrays);
Datum aidw_interpolate_arrays(PG_FUNCTION_ARGS)
{
    aidw_options options = aidw_read_options(fcinfo->args[3], fcinfo->args[4]);
    if (PG_ARGISNULL(2))
        PG_RETURN_NULL();
    double start = aidw_now_ms();
    aidw_context *context = aidw_call_begin();
    target_list targets = {.elements = array_argument(context, fcinfo, 2, "targets")};
    aidw_gathering gathering;
    aidw_start_gathering(&gathering, &options);
    if (!PG_ARGISNULL(0) && !PG_ARGISNULL(1))
        gather_arrays(context, fcinfo, &gathering);
    aidw_run_record record = {.read_ms = aidw_now_ms() - start};

    aidw_model *model = aidw_finish_model(context, &gathering);
    size_t gathered = gathering.so_far->count;
    pfree(gathering.so_far);
    if (!model)
        return end_with_array(&targets, NULL);
    const aidw_model header = *model;
    context->memory_used -= aidw_model_bytes(gathered);
    aidw_index *index = aidw_call_index(model);
    pfree(model);
    context->memory_used -= aidw_model_bytes(gathered);
    record.report.index_ms = aidw_now_ms() - start - record.read_ms;
    return end_with_array(&targets,
                          evaluate_targets(context, &header, index, &targets, false, &record));
}
