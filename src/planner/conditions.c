/* Sorts a shape's join conditions by who tests them: the join itself, the kernel or PostgreSQL. */
#include "postgres.h"

#include "access/stratnum.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "planner/candidate.h"
#include "planner/repeatable.h"

/* All that a native plan would test between the shape's relations. */
static List *
join_conditions(PlannerInfo *root, const Shape *shape)
{
	List *conditions = NIL;
	Relids joined = NULL;

	for (int a = 0; a < shape->natoms; a++)
	{
		RelOptInfo *rel = shape->atoms[a].rel;
		Relids with_rel = bms_union(joined, rel->relids);
		ListCell *cell;

		foreach(cell, rel->joininfo)
			if (bms_is_subset(lfirst_node(RestrictInfo, cell)->required_relids, shape->relids))
				conditions = list_append_unique_ptr(conditions, lfirst(cell));
		if (a > 0)
			conditions = list_concat_unique_ptr(
				conditions, generate_join_implied_equalities(root, with_rel, joined, rel));
		joined = with_rel;
	}
	return conditions;
}

/* The variable whose key an expression is, or -1. */
static int
var_of_expr(const Candidate *candidate, Expr *expr)
{
	int atom = atom_of_expr(candidate, expr);
	int side = atom >= 0 ? key_side(candidate, atom, expr) : -1;

	return side >= 0 ? candidate->shape->atoms[atom].var[side] : -1;
}

static bool
is_key_of_class(const Shape *shape, EquivalenceClass *ec, EquivalenceMember *member)
{
	for (int a = 0; a < shape->natoms; a++)
		for (int side = 0; side < 2; side++)
			if (shape->vars[shape->atoms[a].var[side]] == ec && member != NULL &&
				bms_equal(member->em_relids, shape->atoms[a].rel->relids))
				return true;
	return false;
}

/* Whether the join itself makes the condition true. */
static bool
equates_keys(const Shape *shape, RestrictInfo *condition)
{
	return is_key_of_class(shape, condition->parent_ec, condition->left_em) &&
		   is_key_of_class(shape, condition->parent_ec, condition->right_em);
}

/*
 * Only plain columns qualify beside keys: an expression would be computed for
 * rows that join with nothing, and might fail on them.
 */
static bool
as_encoded_operand(const Candidate *candidate, Expr *expr, Oid family, Encoding encoding,
				   Operand *operand)
{
	int var = var_of_expr(candidate, expr);

	*operand = (Operand){
		.var = var >= 0 && candidate->key_types[var].family == family ? var : -1,
		.atom = atom_of_expr(candidate, expr),
		.column = strip_relabeling(expr),
		.encoding = encoding,
	};
	return operand->var >= 0 || (operand->atom >= 0 && IsA(operand->column, Var));
}

static bool
same_equality(Oid collation, Oid other)
{
	return collation == other ||
		   (OidIsValid(collation) && OidIsValid(other) &&
			get_collation_isdeterministic(collation) && get_collation_isdeterministic(other));
}

/* Two keys from one dictionary compare by their numbers, once those are put in order. */
static bool
as_dictionary_comparison(Candidate *candidate, OpExpr *clause, Comparison *comparison)
{
	int left = var_of_expr(candidate, linitial(clause->args));
	int right = var_of_expr(candidate, lsecond(clause->args));
	const KeyType *key_type = &candidate->key_types[Max(left, 0)];
	PlanDictionary *dictionary;
	Oid types[2];
	Oid key_types[2];
	Oid sort_op;

	if (left < 0 || right < 0 || key_type->dictionary < 0 ||
		key_type->dictionary != candidate->key_types[right].dictionary)
		return false;
	dictionary = &candidate->dictionaries[key_type->dictionary];
	op_input_types(clause->opno, &types[0], &types[1]);
	op_input_types(dictionary->equality_op, &key_types[0], &key_types[1]);
	*comparison = (Comparison){
		.operands = {{.var = left}, {.var = right}},
		.accept = btree_operator_accepts(clause->opno, key_type->opfamily),
	};
	if (comparison->accept == 0 || types[0] != key_types[0] || types[1] != key_types[1] ||
		!same_equality(clause->inputcollid, dictionary->collation))
		return false;
	if (order_mirror(comparison->accept) == comparison->accept)
		return true;

	sort_op = get_opfamily_member(key_type->opfamily, types[0], types[0], BTLessStrategyNumber);
	if (!OidIsValid(sort_op) ||
		(OidIsValid(dictionary->sort_op) &&
		 (dictionary->sort_op != sort_op || dictionary->sort_collation != clause->inputcollid)))
		return false;
	dictionary->sort_op = sort_op;
	dictionary->sort_collation = clause->inputcollid;
	return true;
}

/* Whether the kernel can test a clause, and how. */
bool
as_comparison(Candidate *candidate, Expr *clause, Comparison *comparison)
{
	OpExpr *op = (OpExpr *) clause;
	EncodedComparison encoded;

	if (!IsA(clause, OpExpr) || list_length(op->args) != 2)
		return false;
	if (!encode_comparison(op, &encoded))
		return as_dictionary_comparison(candidate, op, comparison);
	comparison->accept = encoded.accept;
	for (int side = 0; side < 2; side++)
		if (!as_encoded_operand(candidate, list_nth(op->args, side), encoded.family,
								encoded.encodings[side], &comparison->operands[side]))
			return false;
	return true;
}

static bool
is_tested_later(const RestrictInfo *condition, const RestrictInfo *other)
{
	if (condition->security_level != other->security_level)
		return condition->security_level > other->security_level;
	return condition->eval_cost.per_tuple > other->eval_cost.per_tuple;
}

/* As in a native plan: by security level, then by cost, then as written. */
static List *
insert_in_test_order(PlannerInfo *root, List *conditions, RestrictInfo *condition)
{
	int position = list_length(conditions);
	QualCost cost;

	cost_qual_eval_node(&cost, (Node *) condition, root); /* fills in eval_cost */
	while (position > 0 && is_tested_later(list_nth(conditions, position - 1), condition))
		position--;
	return list_insert_nth(conditions, position, condition);
}

static int
row_operands(const Comparison *comparison)
{
	return (comparison->operands[0].var < 0) + (comparison->operands[1].var < 0);
}

/* False if a condition must run exactly as often as the native plan would run it. */
bool
sort_conditions(Candidate *candidate)
{
	/* At worst one input serves all atoms, and each key and operand is a column of its own. */
	int spare_columns = JOIN_MAX_COLUMNS - 2 * candidate->shape->natoms;
	ListCell *cell;

	foreach(cell, join_conditions(candidate->root, candidate->shape))
	{
		RestrictInfo *condition = lfirst_node(RestrictInfo, cell);
		Comparison *comparison;

		if (equates_keys(candidate->shape, condition))
			continue;
		if (!expr_is_repeatable(candidate->root, (Node *) condition->clause))
			return false;

		comparison = palloc(sizeof(Comparison));
		if (condition->pseudoconstant)
			candidate->gating = lappend(candidate->gating, condition->clause);
		else if (as_comparison(candidate, condition->clause, comparison) &&
				 row_operands(comparison) <= spare_columns)
		{
			candidate->comparisons = lappend(candidate->comparisons, comparison);
			spare_columns -= row_operands(comparison);
		}
		else
			candidate->residual =
				insert_in_test_order(candidate->root, candidate->residual, condition);
	}
	return true;
}
