#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "encoding.h"
#include "planner/failure.h"

/* A leakproof function raises no error that depends on its arguments. */
static bool
function_can_fail(Oid function, void *context)
{
	return !get_func_leakproof(function) || get_func_retset(function);
}

/* Reading such a parameter runs its subquery. */
static bool
is_set_by_initplan(const PlannerInfo *root, const Param *param)
{
	ListCell *cell;

	for (; root != NULL && param->paramkind == PARAM_EXEC; root = root->parent_root)
		foreach(cell, root->init_plans)
			if (list_member_int(lfirst_node(SubPlan, cell)->setParam, param->paramid))
				return true;
	return false;
}

static bool
node_can_fail(Node *node, PlannerInfo *root)
{
	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_Param:
			return is_set_by_initplan(root, (Param *) node);
		case T_ArrayExpr:
			if (((ArrayExpr *) node)->multidims)
				return true;
			break;
		case T_OpExpr:
			/* These are not marked leakproof only because a huge value takes memory. */
			if (btree_operator_accepts(((OpExpr *) node)->opno, default_btree_family(NUMERICOID)) !=
				0)
				break;
			/* fall through */
		case T_FuncExpr:
		case T_DistinctExpr:
		case T_NullIfExpr:
		case T_ScalarArrayOpExpr:
			if (check_functions_in_node(node, function_can_fail, NULL))
				return true;
			break;
		case T_Var:
		case T_Const:
		case T_List:
		case T_PlaceHolderVar:
		case T_RelabelType:
		case T_CollateExpr:
		case T_FieldSelect:
		case T_RowExpr:
		case T_BoolExpr:
		case T_NullTest:
		case T_BooleanTest:
		case T_CaseExpr:
		case T_CaseTestExpr:
		case T_CoalesceExpr:
			break;
		default:
			return true;
	}
	return expression_tree_walker(node, node_can_fail, root);
}

bool
can_fail(PlannerInfo *root, Node *expr)
{
	return node_can_fail(expr, root);
}

static bool
divides_by_column(const OpExpr *operation)
{
	const char *name = get_opname(operation->opno);

	return list_length(operation->args) == 2 &&
		   (strcmp(name, "/") == 0 || strcmp(name, "%") == 0) &&
		   contain_var_clause(lsecond(operation->args));
}

/*
 * Whether it fails for some values that tables commonly hold, and not only by overflow:
 * it divides by a column, parses or checks one, or gives one to a function of the user's.
 */
static bool
node_rejects_data(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, RestrictInfo))
		return node_rejects_data((Node *) ((RestrictInfo *) node)->clause, context);
	if (IsA(node, OpExpr) && divides_by_column((OpExpr *) node))
		return true;
	if (((IsA(node, CoerceViaIO) && exprType(node) != TEXTOID) || IsA(node, CoerceToDomain) ||
		 (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid >= FirstNormalObjectId &&
		  !get_func_leakproof(((FuncExpr *) node)->funcid))) &&
		contain_var_clause(node))
		return true;
	return expression_tree_walker(node, node_rejects_data, context);
}

bool
rejects_some_data(Node *expr)
{
	return node_rejects_data(expr, NULL);
}

/* Of a scan's conditions and columns, and those of its partitions or branches. */
bool
rel_rejects_some_data(PlannerInfo *root, const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, root->append_rel_list)
	{
		const AppendRelInfo *link = lfirst_node(AppendRelInfo, cell);
		const RelOptInfo *part = root->simple_rel_array[link->child_relid];

		if (link->parent_relid == rel->relid && part != NULL && rel_rejects_some_data(root, part))
			return true;
	}
	return rejects_some_data((Node *) list_make2(rel->baserestrictinfo, rel->reltarget->exprs));
}
