/* The forms of ST_AIDWInterpolate that take an array of targets. */
#include "postgres.h"

#include "access/detoast.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/primnodes.h"

#include "pg/backend.h"
#include "pg/call.h"
#include "pg/index_cache.h"
#include "pg/input/samples.h"
#include "pg/input/targets.h"

typedef struct target_list {
    aidw_elements elements;
    uint8_t *usable;         /* for each element */
    aidw_target_list points; /* the usable ones */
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
    aidw_refuse_covariates(model, AIDW_FOR_POINTS_WITH_COVARIATES);
    double *xy = aidw_call_scratch((size_t)elements.count, 2 * sizeof *xy);
    aidw_target_list points = aidw_empty_target_list(&model->options, xy, NULL);
    if (points.attribute_count > 0)
        points.attributes =
            aidw_call_scratch((size_t)elements.count, points.attribute_count * sizeof(double));
    for (int i = 0; i < elements.count; i++) {
        CHECK_FOR_INTERRUPTS();
        aidw_target target;
        usable[i] = !aidw_element_is_null(&elements, i) &&
                    aidw_read_target(
                        aidw_next_spatial(&elements),
                        (aidw_origin){"targets", AIDW_ELEMENT, (int64)elements.first_subscript + i},
                        model, &target.point);
        if (usable[i])
            aidw_append_target(&points, &target);
    }
    targets->points = points;
}

/* `values` has an element for each usable target. */
static ArrayType *result_array(const target_list *targets, const double *values)
{
    size_t length = (size_t)targets->elements.count, present = 0;
    if (length == 0)
        return construct_empty_array(FLOAT8OID);
    for (uint32_t i = 0; i < targets->points.count; i++)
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

    aidw_job job = aidw_job_of_targets(
        &targets->points,
        (aidw_results){.value = aidw_call_scratch(targets->points.count, sizeof(double))},
        index_is_kept);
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
        aidw_cached_index(context, fcinfo->flinfo, PG_GETARG_DATUM(0), &record.report.index_ms);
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
    aidw_make_room(gathering,
                   Min((size_t)points.count, aidw_most_samples(&gathering->so_far.options)));
    for (int i = 0; i < points.count; i++) {
        CHECK_FOR_INTERRUPTS();
        bool missing = aidw_element_is_null(&points, i);
        Datum point = missing ? 0 : aidw_next_spatial(&points);
        double value = aidw_element_is_null(&values, i) ? NAN : aidw_next_number(&values);
        aidw_gather(gathering, (NullableDatum){point, missing}, value,
                    (aidw_origin){"points", AIDW_ELEMENT, (int64)points.first_subscript + i});
    }
}

/* The argument's default must give way to k in the options. It has no place in the query's text. */
static NullableDatum k_argument(FunctionCallInfo fcinfo)
{
    NullableDatum k = fcinfo->args[3];
    const Node *call = fcinfo->flinfo->fn_expr;
    if (call && IsA(call, FuncExpr) && !k.isnull && DatumGetInt32(k.value) == AIDW_DEFAULT_K) {
        const Node *argument = list_nth(((const FuncExpr *)call)->args, 3);
        k.isnull = IsA(argument, Const) && ((const Const *)argument)->location < 0;
    }
    return k;
}

PG_FUNCTION_INFO_V1(aidw_interpolate_arrays);
Datum aidw_interpolate_arrays(PG_FUNCTION_ARGS)
{
    aidw_options options =
        aidw_read_options(k_argument(fcinfo), fcinfo->args[4], AIDW_WEIGHTING_FORM);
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

    aidw_model header;
    void *stored = aidw_finish_model(context, &gathering, &header);
    const size_t gathered = aidw_rows_bytes(&options, gathering.so_far.count);
    pfree(gathering.so_far.rows);
    if (!stored)
        return end_with_array(&targets, NULL);
    context->memory_used -= gathered;
    aidw_index *index = aidw_call_index(&header);
    pfree(stored);
    context->memory_used -= gathered;
    record.report.index_ms = aidw_now_ms() - start - record.read_ms;
    return end_with_array(&targets,
                          evaluate_targets(context, &header, index, &targets, false, &record));
}
