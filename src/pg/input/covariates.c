#include "postgres.h"

#include "pg/input/covariates.h"

int aidw_count_covariates(Datum array, aidw_origin origin)
{
    const int count = aidw_elements_of(DatumGetArrayTypeP(array), "covariates").count;
    if (count < 1 || count > AIDW_MOST_COVARIATES)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s has %d elements, and a model takes 1 to %d", aidw_origin_name(origin),
                       count, AIDW_MOST_COVARIATES));
    return count;
}

aidw_covariate_state aidw_scan_covariates(NullableDatum array, int count, double *covariates)
{
    if (array.isnull)
        return AIDW_COVARIATES_MISSING;
    ArrayType *whole = DatumGetArrayTypeP(array.value);
    if (ARR_NDIM(whole) > 1)
        return AIDW_COVARIATES_INVALID;
    aidw_elements elements = aidw_elements_of(whole, "covariates");
    if (elements.count != count)
        return AIDW_COVARIATES_INVALID;
    bool is_missing = false;
    for (int i = 0; i < count; i++) {
        covariates[i] = aidw_element_is_null(&elements, i) ? NAN : aidw_next_number(&elements);
        if (fabs(covariates[i]) > AIDW_MAX_COORDINATE)
            return AIDW_COVARIATES_INVALID;
        is_missing |= isnan(covariates[i]);
    }
    return is_missing ? AIDW_COVARIATES_MISSING : AIDW_COVARIATES_PRESENT;
}

/* `covariates` is as aidw_scan_covariates left it. */
static void raise_invalid(Datum array, int count, aidw_origin origin, const double *covariates)
{
    const aidw_elements elements = aidw_elements_of(DatumGetArrayTypeP(array), "covariates");
    if (elements.count != count)
        ereport(ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                errmsg_plural("%s has %d element, but the model needs %d",
                              "%s has %d elements, but the model needs %d",
                              (unsigned long)elements.count, aidw_origin_name(origin),
                              elements.count, count),
                errhint("Give the covariates in the order that the model was made with. A Z that "
                        "the model uses belongs in the point, and not in the array."));
    int i = 0;
    while (!(fabs(covariates[i]) > AIDW_MAX_COORDINATE))
        i++;
    ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
            errmsg("element %d of %s is %s: %g", i + 1, aidw_origin_name(origin),
                   isfinite(covariates[i]) ? "beyond 1e100" : "infinite", covariates[i]),
            errhint("A NULL or NaN covariate skips a sample, and makes a target NULL."));
}

bool aidw_read_covariates(NullableDatum array, int count, aidw_origin origin, double *covariates)
{
    const aidw_covariate_state state = aidw_scan_covariates(array, count, covariates);
    if (state == AIDW_COVARIATES_INVALID)
        raise_invalid(array.value, count, origin, covariates);
    return state == AIDW_COVARIATES_PRESENT;
}

void aidw_refuse_covariates(const aidw_model *model, const char *hint)
{
    const int count = model->options.covariate_count;
    if (count > 0)
        ereport(
            ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg_plural("the model needs %d covariate at each place, and this form takes none",
                          "the model needs %d covariates at each place, and this form takes none",
                          (unsigned long)count, count),
            errhint("%s", hint));
}
