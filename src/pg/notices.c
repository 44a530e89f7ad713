#include "postgres.h"

#include "pg/notices.h"

uint64 aidw_said_misplaced;

const char *aidw_describe_model(const aidw_model *model)
{
    const double *row = aidw_model_row(model, 0);
    return psprintf("the model that has the value %.10g at (%.10g %.10g)", row[AIDW_VALUE_COLUMN],
                    row[AIDW_X_COLUMN], row[AIDW_Y_COLUMN]);
}

bool aidw_take_shortage(aidw_context *context, bool succeeded, aidw_error *shortage)
{
    if (succeeded || context->error.status != AIDW_TOO_FEW) {
        aidw_require(succeeded);
        return false;
    }
    *shortage = context->error;
    context->error.status = AIDW_OK;
    return true;
}

void aidw_advise_on_shortage(const aidw_error *shortage, const char *model)
{
    static uint64 said;
    if (aidw_is_first_time(&said))
        ereport(NOTICE, errmsg("aidw: the result is NULL, as %s", shortage->message),
                errdetail("This is %s.", model), errhint("%s", shortage->hint));
}

/* psql does not show the context of a notice, so notices have the description in their detail. */
static void add_model_to_error(void *state)
{
    const aidw_model *model = state;
    if (ERRCODE_TO_CATEGORY(geterrcode()) == ERRCODE_DATA_EXCEPTION && model->count > 0)
        errcontext("in %s", aidw_describe_model(model));
}

void aidw_blame_model(ErrorContextCallback *blame, const aidw_model *model)
{
    *blame = (ErrorContextCallback){error_context_stack, add_model_to_error, (void *)model};
    error_context_stack = blame;
}
