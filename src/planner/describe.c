#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"

#include "planner/describe.h"

typedef struct Describer
{
	const Candidate *candidate;
	JoinDescription *result;
	JoinPlan *plan;
	int position[JOIN_MAX_VARS]; /* of each of the shape's variables in the order */
	List *input_exprs[JOIN_MAX_ATOMS];
} Describer;

/* Make room for one more element in a palloc'd array. */
static void *
extend(void *array, int length, size_t element_size)
{
	size_t size = (length + 1) * element_size;

	return array == NULL ? palloc(size) : repalloc(array, size);
}

static int
index_in_list(List *list, const void *node)
{
	ListCell *cell;

	foreach(cell, list)
		if (equal(lfirst(cell), node))
			return foreach_current_index(cell);
	return -1;
}

/* The index in plan->columns of an atom's expression, which is added if new. */
static int
load_column(Describer *describer, int atom, Expr *expr, Encoding encoding, int dictionary)
{
	JoinPlan *plan = describer->plan;
	int input = describer->candidate->input_of_atom[atom];
	List **exprs = &describer->input_exprs[input];
	PlanColumn column = {.input = input, .encoding = encoding, .dictionary = dictionary};

	expr = expr_for_input(describer->candidate, atom, strip_relabeling(expr));
	*exprs = list_append_unique(*exprs, expr);
	column.attno = (AttrNumber) (index_in_list(*exprs, expr) + 1);

	for (int c = 0; c < plan->ncolumns; c++)
		if (plan->columns[c].input == input && plan->columns[c].attno == column.attno &&
			plan->columns[c].encoding == encoding && plan->columns[c].dictionary == dictionary)
			return c;
	plan->columns = extend(plan->columns, plan->ncolumns, sizeof(PlanColumn));
	plan->columns[plan->ncolumns] = column;
	return plan->ncolumns++;
}

/* The same for a column that the kernel reads, but its index among those of its input. */
static int
kernel_column(Describer *describer, int atom, Expr *expr, Encoding encoding, int dictionary)
{
	int column = load_column(describer, atom, expr, encoding, dictionary);
	const PlanColumn *columns = describer->plan->columns;
	int index = 0;

	for (int c = 0; c < column; c++)
		index += columns[c].input == columns[column].input && columns[c].encoding != ENCODING_NONE;
	return index;
}

static void
describe_atoms(Describer *describer)
{
	const Candidate *candidate = describer->candidate;

	for (int a = 0; a < candidate->shape->natoms; a++)
	{
		const ShapeAtom *source = &candidate->shape->atoms[a];
		JoinAtom *atom = &describer->plan->atoms[a];

		atom->input = candidate->input_of_atom[a];
		for (int side = 0; side < 2; side++)
		{
			describer->plan->key_sources[a][side] = candidate->key_stats[a][side].source;
			atom->var[side] = describer->position[source->var[side]];
			atom->column[side] = kernel_column(describer, a, source->key[side]->em_expr,
											   key_encoding(candidate, a, side),
											   candidate->key_types[source->var[side]].dictionary);
		}
	}
}

static JoinOperand
describe_operand(Describer *describer, const Operand *operand)
{
	if (operand->var >= 0)
		return (JoinOperand){.var = describer->position[operand->var]};
	return (JoinOperand){
		.var = -1,
		.atom = operand->atom,
		.column = kernel_column(describer, operand->atom, operand->column, operand->encoding, -1),
	};
}

static void
describe_comparisons(Describer *describer)
{
	JoinPlan *plan = describer->plan;
	ListCell *cell;

	plan->comparisons =
		palloc(list_length(describer->candidate->comparisons) * sizeof(JoinComparison));
	foreach(cell, describer->candidate->comparisons)
	{
		const Comparison *source = lfirst(cell);
		JoinComparison *comparison = &plan->comparisons[plan->ncomparisons++];

		comparison->left = describe_operand(describer, &source->operands[0]);
		comparison->right = describe_operand(describer, &source->operands[1]);
		comparison->accept = source->accept;
	}
}

static void
append_output(Describer *describer, Expr *expr, PlanOutput output)
{
	JoinPlan *plan = describer->plan;

	plan->outputs = extend(plan->outputs, plan->noutputs, sizeof(PlanOutput));
	plan->outputs[plan->noutputs++] = output;
	describer->result->scan_exprs = lappend(describer->result->scan_exprs, expr);
}

/* A key comes back from the kernel only where equal values are identical. */
static PlanOutput
column_output(Describer *describer, int atom, Expr *expr)
{
	const Candidate *candidate = describer->candidate;
	int side = key_side(candidate, atom, expr);

	if (side >= 0)
	{
		int var = candidate->shape->atoms[atom].var[side];
		int dictionary = candidate->key_types[var].dictionary;
		Encoding encoding = key_encoding(candidate, atom, side);

		if (dictionary >= 0 && candidate->dictionaries[dictionary].bytewise)
			return (PlanOutput){OUTPUT_DICTIONARY, describer->position[var], dictionary};
		if (encoding_is_reversible(encoding) &&
			encoding == encoding_of_type(getBaseType(exprType((Node *) expr))))
			return (PlanOutput){OUTPUT_KEY, describer->position[var]};
	}
	describer->plan->atoms[atom].listed = true;
	return (PlanOutput){OUTPUT_ROW, atom, load_column(describer, atom, expr, ENCODING_NONE, -1)};
}

static int
atom_that_gives(const Shape *shape, Expr *expr)
{
	for (int a = 0; a < shape->natoms; a++)
		if (list_member(shape->atoms[a].rel->reltarget->exprs, expr))
			return a;
	return -1;
}

/* Add the columns that an expression reads to the scan tuple. Returns it, in terms of those. */
static Node *
provide_columns(Node *node, Describer *describer)
{
	int atom;

	if (node == NULL)
		return NULL;
	if (!IsA(node, Var) && !IsA(node, PlaceHolderVar))
		return expression_tree_mutator(node, provide_columns, describer);

	atom = atom_that_gives(describer->candidate->shape, (Expr *) node);
	if (atom < 0 && IsA(node, PlaceHolderVar))
		return provide_columns((Node *) ((PlaceHolderVar *) node)->phexpr, describer);
	if (atom < 0)
		elog(ERROR, "column is not in the target list of any input");
	if (!list_member(describer->result->scan_exprs, node))
		append_output(describer, (Expr *) node, column_output(describer, atom, (Expr *) node));
	return node;
}

/* The target leads the scan tuple, in its own order, which is the native plan's too. */
static void
describe_target(Describer *describer, List *target)
{
	JoinDescription *result = describer->result;
	ListCell *cell;

	foreach(cell, target)
	{
		int atom = atom_that_gives(describer->candidate->shape, lfirst(cell));

		append_output(describer, lfirst(cell),
					  atom >= 0 ? column_output(describer, atom, lfirst(cell))
								: (PlanOutput){OUTPUT_COMPUTED});
	}

	/* What no input gives is a placeholder that is first computed in this join. */
	foreach(cell, target)
		if (describer->plan->outputs[foreach_current_index(cell)].source == OUTPUT_COMPUTED)
		{
			Node *expr = provide_columns(lfirst(cell), describer);

			describer->plan->outputs[foreach_current_index(cell)].index =
				list_length(result->custom_exprs);
			result->custom_exprs = lappend(result->custom_exprs, expr);
		}
}

static void
describe_labels(Describer *describer)
{
	for (int position = 0; position < describer->plan->nvars; position++)
	{
		Expr *label = variable_label(describer->candidate, position);

		if (!list_member(describer->result->scan_exprs, label))
			append_output(describer, label, (PlanOutput){OUTPUT_UNUSED});
		describer->plan->var_labels[position] =
			(AttrNumber) (index_in_list(describer->result->scan_exprs, label) + 1);
	}
}

static void
begin(Describer *describer, const Candidate *candidate)
{
	const Shape *shape = candidate->shape;
	JoinDescription *result = palloc0(sizeof(JoinDescription));
	JoinPlan *plan = &result->plan;

	*describer = (Describer){.candidate = candidate, .result = result, .plan = plan};
	plan->route = shape->route;
	plan->nvars = shape->nvars;
	plan->natoms = shape->natoms;
	plan->ninputs = candidate->ninputs;
	plan->ndictionaries = candidate->ndictionaries;
	memcpy(plan->dictionaries, candidate->dictionaries, sizeof(plan->dictionaries));
	plan->ngating_conditions = list_length(candidate->gating);
	result->custom_exprs = list_copy(candidate->gating);

	for (int position = 0; position < shape->nvars; position++)
		describer->position[candidate->order[position]] = position;
	for (int i = 0; i < candidate->ninputs; i++)
		describer->input_exprs[i] = list_copy(candidate->inputs[i].path->pathtarget->exprs);
	describe_atoms(describer);
	describe_comparisons(describer);
}

static JoinDescription *
finish(Describer *describer)
{
	const Candidate *candidate = describer->candidate;

	describe_labels(describer);
	for (int i = 0; i < candidate->ninputs; i++)
	{
		Path *path = candidate->inputs[i].path;

		if (list_length(describer->input_exprs[i]) > list_length(path->pathtarget->exprs))
		{
			PathTarget *target = create_empty_pathtarget();

			target->exprs = describer->input_exprs[i];
			path =
				(Path *) create_projection_path(candidate->root, path->parent, path,
												set_pathtarget_cost_width(candidate->root, target));
		}
		describer->result->input_paths = lappend(describer->result->input_paths, path);
	}
	return describer->result;
}

/* A join that returns `target` for each of its results. */
JoinDescription *
describe_listing(const Candidate *candidate, List *target)
{
	Describer describer;

	begin(&describer, candidate);
	describe_target(&describer, target);
	describer.result->quals = (List *) provide_columns(
		(Node *) extract_actual_clauses(candidate->residual, false), &describer);
	return finish(&describer);
}

/* A join whose target and HAVING clause read nothing but the number of its results. */
JoinDescription *
describe_counting(const Candidate *candidate, List *target, List *having)
{
	Describer describer;
	ListCell *cell;

	begin(&describer, candidate);
	describer.plan->counts = true;
	describer.result->quals = having;
	foreach(cell, pull_var_clause((Node *) list_make2(target, having),
								  PVC_INCLUDE_AGGREGATES | PVC_RECURSE_PLACEHOLDERS))
		if (!list_member(describer.result->scan_exprs, lfirst(cell)))
			append_output(&describer, lfirst(cell), (PlanOutput){OUTPUT_COUNT});
	return finish(&describer);
}
