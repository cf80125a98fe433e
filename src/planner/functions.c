/* The functions of a query that a join's node does not call, though PostgreSQL's plan would. */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "planner/candidate.h"

static bool
note_function(Oid function, void *functions)
{
	*(List **) functions = list_append_unique_oid(*(List **) functions, function);
	return false;
}

static bool
note_functions(Node *node, List **functions)
{
	if (node == NULL)
		return false;
	if (IsA(node, RestrictInfo))
		return note_functions((Node *) ((RestrictInfo *) node)->clause, functions);
	(void) check_functions_in_node(node, note_function, functions);
	return expression_tree_walker(node, note_functions, functions);
}

/* All that the node may stand in for, on which the user needs EXECUTE. */
void
describe_functions(const Candidate *candidate, JoinPlan *plan)
{
	const Query *parse = candidate->root->parse;
	List *functions = NIL;
	ListCell *cell;

	(void) note_functions(
		(Node *) list_make3(candidate->conditions, parse->targetList, parse->havingQual),
		&functions);
	for (int a = 0; a < candidate->shape->natoms; a++)
		(void) note_functions((Node *) candidate->shape->atoms[a].rel->baserestrictinfo,
							  &functions);
	foreach(cell, list_concat_copy(parse->groupClause, parse->distinctClause))
		functions =
			list_append_unique_oid(functions, get_opcode(lfirst_node(SortGroupClause, cell)->eqop));
	plan->functions = palloc(list_length(functions) * sizeof(Oid));
	foreach(cell, functions)
		plan->functions[plan->nfunctions++] = lfirst_oid(cell);
}
