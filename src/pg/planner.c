#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/planner.h"

/* What the plan cache charges for planning a query again, for each of its tables, in operators. */
#define REPLANNING_COST 1000

static set_rel_pathlist_hook_type previous_hook;

static bool is_model_type(Oid type)
{
    HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
    if (!HeapTupleIsValid(tuple))
        return false;
    const bool is_model =
        strcmp(NameStr(((Form_pg_type)GETSTRUCT(tuple))->typname), "aidw_model") == 0;
    ReleaseSysCache(tuple);
    return is_model;
}

/*
 * Memoize keys a LATERAL subquery by every byte of the values that it takes from outside, whatever
 * their type's own hash function is. The planner gives Memoize up if one of those values has a type
 * that cannot be hashed, and by now nothing else reads their list, so such a value is added to it.
 */
static void rule_out_memoize(PlannerInfo *root, RelOptInfo *relation, Index number,
                             RangeTblEntry *entry)
{
    if (previous_hook)
        previous_hook(root, relation, number, entry);
    bool takes_model = false;
    for (int i = 0; i < list_length(relation->lateral_vars); i++)
        takes_model |= is_model_type(exprType(list_nth(relation->lateral_vars, i)));
    if (takes_model)
        relation->lateral_vars =
            lappend(list_copy(relation->lateral_vars), makeNullConst(POINTOID, -1, InvalidOid));
}

void aidw_register_planner_hook(void)
{
    previous_hook = set_rel_pathlist_hook;
    set_rel_pathlist_hook = rule_out_memoize;
}

typedef struct outer_search {
    Index depth;        /* of the subquery being read, below the expression */
    Index levels_above; /* the queries round the one that holds the expression */
} outer_search;

/* Whether a node uses anything from the query that holds it, or from a query round that one. */
static bool depends_on_outside(Node *node, void *state)
{
    outer_search *search = state;
    if (!node)
        return false;
    if (IsA(node, Var))
        return ((Var *)node)->varlevelsup >= search->depth;
    if (IsA(node, PlaceHolderVar) || IsA(node, GroupingFunc) || IsA(node, SubPlan) ||
        (IsA(node, Param) && ((Param *)node)->paramkind == PARAM_EXEC) ||
        (IsA(node, Aggref) && ((Aggref *)node)->agglevelsup >= search->depth))
        return true;
    if (IsA(node, RangeTblEntry)) {
        /* A WITH query of the outermost level runs once, unless it is the one that recurses. */
        const RangeTblEntry *entry = (RangeTblEntry *)node;
        return entry->rtekind == RTE_CTE && entry->ctelevelsup >= search->depth &&
               (entry->self_reference ||
                entry->ctelevelsup != search->depth + search->levels_above);
    }
    if (!IsA(node, Query))
        return expression_tree_walker(node, depends_on_outside, search);
    search->depth++;
    const bool depends =
        query_tree_walker((Query *)node, depends_on_outside, search, QTW_EXAMINE_RTES_BEFORE);
    search->depth--;
    return depends;
}

/* PL/pgSQL runs a plain expression again with other parameters, so those need a FROM to count. */
static bool is_fixed(const PlannerInfo *root, Node *argument)
{
    if (IsA(argument, Param))
        return ((Param *)argument)->paramkind == PARAM_EXTERN && root->parse->rtable != NIL &&
               linitial_node(RangeTblEntry, root->parse->rtable)->rtekind != RTE_RESULT;
    outer_search search = {0, root->query_level - 1};
    return IsA(argument, Const) ||
           (IsA(argument, SubLink) && ((SubLink *)argument)->subLinkType == EXPR_SUBLINK &&
            !depends_on_outside(argument, &search));
}

static bool takes_lines(const char *function)
{
    return strcmp(function, "st_aidwbarriers") == 0 || strcmp(function, "st_aidwbreaklines") == 0;
}

static Node *mark_fixed_barriers(const SupportRequestSimplify *request)
{
    const FuncExpr *call = request->fcall;
    if (!request->root || !request->root->parse || list_length(call->args) < 2 ||
        !takes_lines(get_func_name(call->funcid)) || !is_fixed(request->root, lsecond(call->args)))
        return NULL;
    FuncExpr *marked = makeNode(FuncExpr);
    *marked = *call;
    marked->funcformat = AIDW_FIXED_BARRIERS_MARK;
    return (Node *)marked;
}

/*
 * A plan that is made for particular parameters computes a call of them while it is planned, and
 * copies the model to do so. That work is not counted, so the plan cache would plan for ever. At
 * this cost it keeps one plan, unless that plan would make the call for more than a few rows.
 */
static Node *cost_call_of_parameters(SupportRequestCost *request)
{
    if (!request->node || !IsA(request->node, FuncExpr) || contain_var_clause(request->node) ||
        !IsA(linitial(((FuncExpr *)request->node)->args), Param))
        return NULL;
    request->startup = 0;
    request->per_tuple = 0.5 * REPLANNING_COST * cpu_operator_cost;
    return (Node *)request;
}

/* Calling this also loads the library, and so sets the hook, before the planner chooses joins. */
PG_FUNCTION_INFO_V1(aidw_support);
Datum aidw_support(PG_FUNCTION_ARGS)
{
    Node *request = (Node *)PG_GETARG_POINTER(0);
    if (IsA(request, SupportRequestSimplify))
        PG_RETURN_POINTER(mark_fixed_barriers((SupportRequestSimplify *)request));
    if (IsA(request, SupportRequestCost))
        PG_RETURN_POINTER(cost_call_of_parameters((SupportRequestCost *)request));
    PG_RETURN_POINTER(NULL);
}
