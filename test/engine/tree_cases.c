#include "tree_cases.h"

#include "tap.h"

/* Longer than a slice, and than the smallest frontier. */
#define HUB_DEGREE 1100

static const InputStyle with_nulls = {.keys = KEYS_SCATTERED_64, .null_percent = {2, 2, 20}};

static void
accumulate_each_kind(Problem *problem)
{
	for (int kind = ACCUMULATE_COUNT; kind <= ACCUMULATE_MAX; kind++)
		tree_accumulate(problem, kind, kind % 2, VALUE_COLUMN);
}

static Problem *
dense_path(int natoms, uint32_t nvertices)
{
	Random random = {nvertices};
	Graph graph = {0};

	graph_add_ascending(&graph, &random, nvertices, 80);
	graph_add_reverses(&graph);
	graph_add_duplicates(&graph, &random, nvertices);
	return tree_path(natoms, &graph, &with_nulls);
}

Problem *
tree_of_many_results(void)
{
	Problem *problem = dense_path(2, 30);

	tree_list(problem, 0x7);
	tree_accumulate(problem, ACCUMULATE_SUM, 1, VALUE_COLUMN);
	return problem;
}

/* Two ends hang from one variable that is not listed. */
Problem *
tree_of_many_groups(uint32_t side)
{
	Graph graph = {0};
	Problem *problem;

	for (uint32_t vertex = 0; vertex < 40; vertex++)
		graph_add_star(&graph, vertex, vertex + 1, 3);
	graph_add_star(&graph, 100, 101, 2);
	graph_add_star(&graph, 101, 200, side);
	graph_add_star(&graph, 102, 200, side / 2);
	problem = tree_path(2, &graph, &(InputStyle){0});
	tree_add_atom(problem, 0, 0, 0x2 | 1 << tree_add_var(problem, 1));
	tree_list(problem, 0xD);
	accumulate_each_kind(problem);
	return problem;
}

static Problem *
one_large_prefix(void)
{
	return tree_of_many_groups(70);
}

static Problem *
ends_of_paths(void)
{
	Problem *problem = dense_path(3, 14);

	tree_list(problem, 0x9);
	accumulate_each_kind(problem);
	return problem;
}

static Problem *
paths_over_hubs(void)
{
	Graph graph = {0};

	graph_add_star(&graph, 0, 1, HUB_DEGREE);
	graph_add_star(&graph, 1, 2, HUB_DEGREE);
	return tree_path(2, &graph, &with_nulls);
}

static Problem *
triangles_at_hubs(void)
{
	Problem *problem = paths_over_hubs();

	tree_add_atom(problem, 0, 0, 0x5);
	tree_list(problem, 0x1);
	accumulate_each_kind(problem);
	return problem;
}

static Problem *
open_wedges(void)
{
	Problem *problem = paths_over_hubs();

	tree_add_atom(problem, 0, 1, 0x5);
	problem->join.tree.anti_scopes = 0x2;
	problem->join.tree.distinct = true;
	tree_list(problem, 0x5);
	return problem;
}

static Problem *
cycles_by_corner(void)
{
	Problem *problem = dense_path(3, 11);

	tree_add_atom(problem, 0, 0, 0x9);
	problem_compare(problem, key_operand(1), ORDER_LESS | ORDER_GREATER, key_operand(3));
	tree_list(problem, 0x1);
	accumulate_each_kind(problem);
	return problem;
}

/* All the variables, atoms and accumulators that there may be. Rows join only with themselves. */
static Problem *
at_the_limits(void)
{
	Problem *problem = tree_create();
	Graph graph = {0};

	for (uint32_t vertex = 0; vertex < 9; vertex++)
		graph_add(&graph, vertex, vertex);
	problem_add_input(problem, &graph, &(InputStyle){.keys = KEYS_BOTH_ENDS_64});
	for (int var = 1; var < JOIN_MAX_VARS; var++)
		tree_add_var(problem, var - 1);
	for (int a = 0; a < JOIN_MAX_ATOMS; a++)
	{
		uint64_t vars = (((uint64_t) 1 << JOIN_MAX_ARITY) - 1) << (a * 2);
		JoinAtom *atom = &problem->join.atoms[tree_add_atom(problem, 0, 0, vars)];

		for (int level = 0; level < atom->arity; level++)
			atom->column[level] %= 2;
		tree_accumulate(problem, a % 4, a, VALUE_COLUMN);
	}
	tree_list(problem, ~(uint64_t) 0x4);
	return problem;
}

const TreeCase tree_cases[NTREE_CASES] = {
	{"many results", tree_of_many_results},
	{"many groups under one key", one_large_prefix},
	{"the ends of paths", ends_of_paths},
	{"triangles at hubs", triangles_at_hubs},
	{"an anti join at hubs", open_wedges},
	{"cycles by corner", cycles_by_corner},
	{"the most variables and atoms", at_the_limits},
};

/* Where all of 16 vertices are joined, each starts 16 ^ natoms paths. */
static bool
counts_paths(Setup setup, int natoms, bool by_start)
{
	int bits = 4 * (by_start ? natoms : natoms + 1);
	TreeResult result = {.repeats = bits < 64 ? (uint64_t) 1 << bits : UINT64_MAX};
	Answer expected = {0};
	Graph graph = {0};
	Problem *problem;
	bool right;

	for (uint32_t vertex = 0; vertex < 16; vertex++)
		graph_add_star(&graph, vertex, 0, 16);
	problem = tree_path(natoms, &graph, &(InputStyle){.keys = KEYS_HIGHEST});
	tree_list(problem, by_start);
	tree_accumulate(problem, ACCUMULATE_SUM, natoms / 2, 1);
	for (int vertex = 0; vertex < 16; vertex++)
		result.totals[0] += (JoinTotal) (INT64_MAX - vertex) * (result.repeats / 16);
	for (int vertex = 0; vertex < (by_start ? 16 : 1); vertex++)
	{
		result.position.keys[0] = INT64_MAX - vertex;
		tree_answer_add(&expected, &problem->join, &result);
	}
	right = tree_gives(&problem->join, setup, expected);
	problem_free(problem);
	return right || tap_complain("paths of %d edges", natoms);
}

bool
tree_counts_long_paths(Setup setup)
{
	return counts_paths(setup, 14, false) && counts_paths(setup, 15, false) &&
		   counts_paths(setup, 15, true) && counts_paths(setup, 16, true) &&
		   counts_paths(setup, JOIN_MAX_ATOMS, false);
}
