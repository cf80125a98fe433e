#include "tree_generator.h"

#define BIT(var) ((uint64_t) 1 << (var))

const char *const form_names[NFORMS] = {"paths",	"stars",	  "cycles",
										"diamonds", "wide atoms", "any tree"};

typedef struct Draft
{
	Problem *problem;
	Random random;
	int nfilled; /* inputs that have rows. One more has none */
	int nscopes;
	uint64_t outer; /* the variables of scope 0 */
} Draft;

Problem *
tree_create(void)
{
	Problem *problem = exact_alloc(1, sizeof(Problem));

	problem->join.shape = SHAPE_TREE;
	problem->join.comparisons = problem->comparisons;
	problem->join.work_unit = 1024;
	tree_add_var(problem, -1);
	return problem;
}

int
tree_add_var(Problem *problem, int parent)
{
	problem->join.tree.parents[problem->join.nvars] = parent;
	return problem->join.nvars++;
}

int
tree_add_atom(Problem *problem, int input, int scope, uint64_t vars)
{
	JoinAtom *atom = &problem->join.atoms[problem->join.natoms];

	*atom = (JoinAtom){.input = input, .scope = scope};
	for (int var = 0; var < problem->join.nvars; var++)
		if (vars & BIT(var))
		{
			atom->column[atom->arity] = atom->arity % INPUT_COLUMNS;
			atom->var[atom->arity++] = var;
		}
	return problem->join.natoms++;
}

void
tree_accumulate(Problem *problem, AccumulatorKind kind, int atom, int column)
{
	JoinTree *tree = &problem->join.tree;

	tree->accumulators[tree->naccumulators++] = (JoinAccumulator){kind, atom, column};
}

void
tree_list(Problem *problem, uint64_t vars)
{
	for (int var = 0; var < problem->join.nvars; var++)
		problem->join.var_listed[var] = (vars & BIT(var)) != 0;
}

Problem *
tree_path(int natoms, Graph *graph, const InputStyle *style)
{
	Problem *problem = tree_create();
	int input = problem_add_input(problem, graph, style);

	for (int var = 0; var < natoms; var++)
		tree_add_atom(problem, input, 0, BIT(var) | BIT(tree_add_var(problem, var)));
	return problem;
}

static int
below(Draft *draft, int limit)
{
	return (int) random_below(&draft->random, limit);
}

static bool
chance(Draft *draft, uint32_t percent)
{
	return random_percent(&draft->random, percent);
}

static int
one_of(Draft *draft, uint64_t vars)
{
	for (int skipped = below(draft, __builtin_popcountll(vars)); skipped > 0; skipped--)
		vars &= vars - 1;
	return __builtin_ctzll(vars);
}

static uint64_t
some_of(Draft *draft, uint64_t vars, int at_most)
{
	uint64_t chosen = 0;

	for (int i = 0; i < at_most && vars != 0; i++)
		chosen |= BIT(one_of(draft, vars));
	return chosen;
}

/* The variable and its ancestors. */
static uint64_t
path_to(const Draft *draft, int var)
{
	uint64_t path = 0;

	for (; var >= 0 && var < JOIN_MAX_VARS; var = draft->problem->join.tree.parents[var])
		path |= BIT(var);
	return path;
}

static void
add_inputs(Draft *draft)
{
	InputStyle style = {.keys = below(draft, NKEY_STYLES)};
	JoinProblem *join = &draft->problem->join;
	int nvertices = 2 + below(draft, chance(draft, 80) ? 6 : 40);

	draft->nfilled = 1 + below(draft, 3);
	for (int input = 0; input < draft->nfilled; input++)
	{
		Graph graph = {0};

		for (int column = 0; column < INPUT_COLUMNS; column++)
		{
			style.wide[column] = chance(draft, 30);
			style.null_percent[column] = chance(draft, 35) ? 10 + below(draft, 30) : 0;
		}
		graph_add_random(&graph, &draft->random, nvertices, 1 + below(draft, 4 * nvertices));
		graph_add_duplicates(&graph, &draft->random, below(draft, 3));
		problem_add_input(draft->problem, &graph, &style);
	}
	for (int column = 0; column < INPUT_COLUMNS; column++)
		draft->problem->columns[draft->nfilled][column].width = chance(draft, 50) ? 4 : 8;
	join->inputs[join->ninputs++] =
		(JoinInput){0, INPUT_COLUMNS, draft->problem->columns[draft->nfilled]};
}

static void
add_atom(Draft *draft, int scope, uint64_t vars)
{
	JoinProblem *join = &draft->problem->join;
	bool is_empty = (join->tree.anti_scopes & BIT(scope)) && chance(draft, 10);
	int input = is_empty ? draft->nfilled : below(draft, draft->nfilled);
	JoinAtom *atom = &join->atoms[tree_add_atom(draft->problem, input, scope, vars)];
	int shift = chance(draft, 50) ? 0 : below(draft, INPUT_COLUMNS);

	for (int level = 0; level < atom->arity; level++)
		atom->column[level] =
			chance(draft, 8) ? below(draft, INPUT_COLUMNS) : atom->column[level] ^ shift;
}

static void
add_comparison(Draft *draft, int scope, int var)
{
	Problem *problem = draft->problem;
	uint64_t above = path_to(draft, problem->join.tree.parents[var]);
	int other = above == 0 || chance(draft, 5) ? var : one_of(draft, above);
	int accept = (1 + below(draft, ORDER_ANY)) | (other == var ? ORDER_EQUAL : 0);

	if (chance(draft, 50))
		problem_compare(problem, key_operand(var), accept, key_operand(other));
	else
		problem_compare(problem, key_operand(other), accept, key_operand(var));
	problem->comparisons[problem->join.ncomparisons - 1].scope = scope;
}

/* Now and then the atom passes over the parent, or makes a cross product. */
static void
join_anyhow(Draft *draft, int scope, int var)
{
	int parent = draft->problem->join.tree.parents[var];
	uint64_t vars = BIT(var) | (chance(draft, 85) ? BIT(parent) : 0);

	add_atom(draft, scope, vars | some_of(draft, path_to(draft, parent), below(draft, 5) / 2));
	if (chance(draft, 20))
		add_atom(draft, scope, BIT(var) | some_of(draft, path_to(draft, parent), below(draft, 2)));
}

static void
add_outer_var(Draft *draft, TreeForm form, bool is_last)
{
	int latest = 63 - __builtin_clzll(draft->outer);
	int parent = form == FORM_STAR ? 0 : form == FORM_ANY ? one_of(draft, draft->outer) : latest;
	int grandparent = draft->problem->join.tree.parents[parent];
	int var = tree_add_var(draft->problem, parent);
	uint64_t edge = BIT(parent) | BIT(var);

	draft->outer |= BIT(var);
	if (form == FORM_ANY)
		join_anyhow(draft, 0, var);
	else
		add_atom(draft, 0,
				 edge | some_of(draft, path_to(draft, parent), form == FORM_WIDE ? 2 : 0));
	if (form == FORM_CYCLE && is_last)
		add_atom(draft, 0, BIT(0) | BIT(var));
	if (form == FORM_DIAMOND && grandparent >= 0)
		add_atom(draft, 0, BIT(grandparent) | BIT(var));
	if (chance(draft, 15))
		add_comparison(draft, 0, var);
}

/* Only a semi join may have locals under several variables. */
static void
add_scope(Draft *draft)
{
	int scope = ++draft->nscopes;
	int anchor = one_of(draft, draft->outer);
	bool is_anti = chance(draft, 55);
	int nlocals = below(draft, 4);
	bool only_compares_anchor = nlocals > 0 && chance(draft, 15);
	uint64_t parents = BIT(anchor) | (is_anti ? 0 : some_of(draft, draft->outer, 1));
	uint64_t anchored = BIT(anchor) | some_of(draft, path_to(draft, anchor), below(draft, 3));
	uint64_t used = 0;

	draft->problem->join.tree.anti_scopes |= is_anti ? BIT(scope) : 0;
	for (int i = 0; i < nlocals; i++)
	{
		int var = tree_add_var(draft->problem, one_of(draft, parents));

		parents |= BIT(var);
		join_anyhow(draft, scope, var);
		if (chance(draft, 25))
			add_comparison(draft, scope, var);
	}
	for (int a = 0; a < draft->problem->join.natoms; a++)
	{
		const JoinAtom *atom = &draft->problem->join.atoms[a];

		for (int level = 0; atom->scope == scope && level < atom->arity; level++)
			used |= BIT(atom->var[level]);
	}
	if (only_compares_anchor || chance(draft, 15))
		add_comparison(draft, scope, anchor);
	if (!only_compares_anchor && (!(used & BIT(anchor)) || chance(draft, 15)))
		add_atom(draft, scope, anchored);
}

static void
choose_results(Draft *draft)
{
	static const uint32_t listed_percent[] = {0, 30, 50, 70, 100};
	JoinProblem *join = &draft->problem->join;
	uint32_t percent = listed_percent[below(draft, 5)];
	int naccumulators = chance(draft, 60) ? 1 + below(draft, 4) : 0;

	for (int var = 0; var < join->nvars && percent > 0; var++)
		join->var_listed[var] = var == 0 || ((draft->outer & BIT(var)) && chance(draft, percent));
	join->tree.distinct = chance(draft, 25);
	while (join->tree.naccumulators < naccumulators)
	{
		int atom = below(draft, join->natoms);
		int kind = join->tree.distinct ? ACCUMULATE_MIN + below(draft, 2) : below(draft, 4);

		if (join->atoms[atom].scope == 0)
			tree_accumulate(draft->problem, kind, atom, below(draft, INPUT_COLUMNS));
	}
}

/* Scopes come in between the other variables, so that locals have numbers of every kind. */
Problem *
generate_tree(TreeForm form, uint64_t seed)
{
	Draft draft = {.problem = tree_create(), .random = {scramble(seed) + form}, .outer = BIT(0)};
	int nouter = form == FORM_ANY ? 1 + below(&draft, 6) : 3 + below(&draft, 3);

	add_inputs(&draft);
	for (int i = 1; i <= nouter; i++)
	{
		if (i > 1)
			add_outer_var(&draft, form, i == nouter);
		else if (form == FORM_ANY)
			add_atom(&draft, 0, BIT(0));
		if (draft.nscopes < 2 && chance(&draft, 20))
			add_scope(&draft);
	}
	choose_results(&draft);
	return draft.problem;
}
