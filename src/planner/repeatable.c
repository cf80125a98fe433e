#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"

#include "planner/repeatable.h"

/* contain_volatile_functions does not look into subqueries that are planned already. */
static bool
has_volatile_subplan(Node *node, PlannerInfo *root)
{
	if (node == NULL)
		return false;
	if (IsA(node, SubPlan))
	{
		PlannerInfo *subroot = list_nth(root->glob->subroots, ((SubPlan *) node)->plan_id - 1);

		if (subroot->parse->hasForUpdate || !expr_is_repeatable(root, (Node *) subroot->parse))
			return true;
	}
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_volatile_subplan, root, 0);
	return expression_tree_walker(node, has_volatile_subplan, root);
}

/* Whether it makes no difference how often an expression is evaluated. */
bool
expr_is_repeatable(PlannerInfo *root, Node *expr)
{
	return !contain_volatile_functions(expr) && !has_volatile_subplan(expr, root);
}

/* Append the roots of the subqueries that a relation's scan is made of. */
static List *
collect_subroots(PlannerInfo *root, RelOptInfo *rel, List *subroots)
{
	PlannerInfo *subroot = rel->subroot;
	ListCell *cell;

	if (rel->rtekind != RTE_SUBQUERY)
		return subroots;
	foreach(cell, root->append_rel_list)
	{
		AppendRelInfo *link = lfirst_node(AppendRelInfo, cell);

		if (link->parent_relid == rel->relid && root->simple_rel_array[link->child_relid] != NULL)
			subroots = collect_subroots(root, root->simple_rel_array[link->child_relid], subroots);
	}
	if (subroot == NULL)
		return subroots;
	subroots = list_append_unique_ptr(subroots, subroot);
	for (int relid = 1; relid < subroot->simple_rel_array_size; relid++)
		if (subroot->simple_rel_array[relid] != NULL)
			subroots = collect_subroots(subroot, subroot->simple_rel_array[relid], subroots);
	return subroots;
}

/* These leave state in the root when a plan is made, and expect to do so once. */
static bool
can_be_planned_twice(PlannerInfo *subroot)
{
	ListCell *rel_cell;
	ListCell *path_cell;

	if (subroot->hasAlternativeSubPlans || subroot->parse->groupingSets != NIL ||
		subroot->rowMarks != NIL)
		return false;
	foreach(rel_cell, subroot->upper_rels[UPPERREL_GROUP_AGG])
		foreach(path_cell, lfirst_node(RelOptInfo, rel_cell)->pathlist)
			if (IsA(lfirst(path_cell), MinMaxAggPath))
				return false;
	return true;
}

/* A sample differs from scan to scan. */
static bool
has_sample(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_sample, context, 0);
	return IsA(node, TableSampleClause) || expression_tree_walker(node, has_sample, context);
}

bool
rel_is_repeatable(PlannerInfo *root, RelOptInfo *rel)
{
	RangeTblEntry *rte = planner_rt_fetch(rel->relid, root);
	List *sources = list_make4(rte->subquery, rte->functions, rte->values_lists, rte->tablefunc);
	ListCell *cell;

	if (rte->tablesample != NULL || has_sample((Node *) sources, NULL) ||
		!expr_is_repeatable(root, (Node *) sources) ||
		!expr_is_repeatable(root, (Node *) rel->reltarget->exprs) ||
		!expr_is_repeatable(root, (Node *) extract_actual_clauses(rel->baserestrictinfo, false)))
		return false;
	foreach(cell, collect_subroots(root, rel, NIL))
		if (!can_be_planned_twice(lfirst(cell)))
			return false;
	return true;
}

/*
 * set_plan_references shifts a root's AppendRelInfos in place, so a second plan
 * would leave them pointing outside the range table. By now only EXPLAIN reads
 * them, to call a partition's column by its parent's name.
 */
void
prepare_rel_for_two_plans(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, collect_subroots(root, rel, NIL))
		((PlannerInfo *) lfirst(cell))->append_rel_list = NIL;
}
