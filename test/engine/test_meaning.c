/* Small joins against the verifier: what SQL means by duplicates, NULLs, keys and comparisons. */
#include <inttypes.h>

#include "generator.h"
#include "tap.h"
#include "variants.h"

#define SEEDS 200
#define MAX_VERIFIER_STEPS 20000

static bool
agrees(const Problem *problem)
{
	return variants_give(&problem->join, 1, 1024, verifier_answer(&problem->join));
}

/* Every pair of vertices, loops included: any choice of vertices is a result. */
static void
add_all_pairs(Graph *graph, uint32_t nvertices)
{
	for (uint32_t vertex = 0; vertex < nvertices; vertex++)
		graph_add_star(graph, vertex, 0, nvertices);
}

/* The verifier is itself held against counts that are known. */
static void
check_known_counts(int shape)
{
	static const uint64_t among_ten[NSHAPES] = {120, 210, 210, 252, 210, 120, 45};
	Random random = {0};
	Graph graph = {0};
	Problem *ascending;
	Problem *all_pairs;

	graph_add_ascending(&graph, &random, 10, 100);
	ascending = problem_on_graph(shape, &graph);
	add_all_pairs(&graph, 2);
	all_pairs = problem_on_graph(shape, &graph);
	tap_check(verifier_answer(&ascending->join).count == among_ten[shape] &&
				  verifier_answer(&all_pairs->join).count == 1u << shapes[shape].nvars &&
				  agrees(ascending) && agrees(all_pairs),
			  "%s: complete graphs give the known counts", shapes[shape].name);
	problem_free(ascending);
	problem_free(all_pairs);
}

static void
check_random_problems(int shape)
{
	static const uint32_t work_units[] = {1, 1024, 8192};
	int with_results = 0;
	bool right = true;

	for (uint64_t seed = 0; seed < SEEDS && right; seed++)
	{
		Problem *problem = generate_small(shape, seed);
		Answer answer;

		/* A duplicated loop is millions of large cliques. */
		if (verifier_try(&problem->join, MAX_VERIFIER_STEPS, &answer))
		{
			with_results += answer.count > 0;
			if (!variants_give(&problem->join, 2, work_units[seed % 3], answer))
				right = tap_complain("seed %" PRIu64, seed);
		}
		problem_free(problem);
	}
	if (right && with_results < SEEDS / 8)
		right = tap_complain("only %d problems have results", with_results);
	tap_check(right, "%s: random problems", shapes[shape].name);
}

/* One atom at a time, and then all of them, read an input that has no usable row. */
static bool
finds_nothing(int shape, uint32_t nvertices, const InputStyle *style)
{
	Problem *problem = problem_create(shape);
	Graph graph = {0};
	bool right = true;

	add_all_pairs(&graph, 3);
	problem_add_input(problem, &graph, &(InputStyle){.keys = style->keys});
	add_all_pairs(&graph, nvertices);
	problem_add_input(problem, &graph, style);
	for (int chosen = 0; chosen <= problem->join.natoms; chosen++)
	{
		for (int a = 0; a < problem->join.natoms; a++)
			problem->join.atoms[a].input = a == chosen || chosen == problem->join.natoms;
		right &= variants_give(&problem->join, 2, 1024, (Answer){0});
	}
	problem_free(problem);
	return right;
}

static void
check_empty_inputs(int shape)
{
	tap_check(finds_nothing(shape, 0, &(InputStyle){0}) &&
				  finds_nothing(shape, 0, &(InputStyle){.keys = KEYS_SCATTERED_64}),
			  "%s: an empty input gives nothing", shapes[shape].name);
	tap_check(finds_nothing(shape, 3, &(InputStyle){.null_percent = {100, 100}}) &&
				  finds_nothing(shape, 3,
								&(InputStyle){.keys = KEYS_SCATTERED_64, .null_percent = {0, 100}}),
			  "%s: NULL joins with nothing", shapes[shape].name);
}

/* Comparisons show whether relabelling kept the keys' order. */
static void
check_key_styles(int shape)
{
	bool right = true;

	for (KeyStyle keys = 0; keys < NKEY_STYLES; keys++)
		for (int widths = 0; widths < 4; widths++)
		{
			Problem *problem = problem_create(shape);
			Graph graph = {0};

			add_all_pairs(&graph, 5);
			problem_add_input(problem, &graph,
							  &(InputStyle){.keys = keys, .wide = {widths & 1, widths & 2}});
			problem_compare(problem, key_operand(0), ORDER_LESS, key_operand(2));
			problem_compare(problem, key_operand(1), ORDER_GREATER, key_operand(2));
			if (!agrees(problem))
				right = tap_complain("key style %d, widths %d", keys, widths);
			problem_free(problem);
		}
	tap_check(right, "%s: keys of every width and range", shapes[shape].name);
}

static void
check_key_as_any_column(void)
{
	Random random = {0};
	Graph graph = {0};
	Problem *problem;
	bool right = true;

	graph_add_random(&graph, &random, 8, 40);
	problem = problem_on_graph(TRIANGLE, &graph);
	for (int columns = 0; columns < INPUT_COLUMNS * INPUT_COLUMNS; columns++)
	{
		problem->join.atoms[1].column[0] = columns / INPUT_COLUMNS;
		problem->join.atoms[1].column[1] = columns % INPUT_COLUMNS;
		right &= agrees(problem);
	}
	tap_check(right, "any two columns serve as keys, even the same one twice");
	problem_free(problem);
}

/* Every pair of masks, for two comparisons of the given operands. */
static bool
masks_agree(int shape, uint32_t duplicates, const JoinOperand operands[4])
{
	Problem *problem = problem_create(shape);
	Random random = {0};
	Graph graph = {0};
	bool right = true;

	add_all_pairs(&graph, 4);
	graph_add_duplicates(&graph, &random, duplicates);
	problem_add_input(problem, &graph,
					  &(InputStyle){.keys = KEYS_BOTH_ENDS_64, .null_percent = {0, 0, 0, 20}});
	for (int first = 0; first <= ORDER_ANY && right; first++)
		for (int second = 0; second <= ORDER_ANY && right; second++)
		{
			problem->join.ncomparisons = 0;
			problem_compare(problem, operands[0], first, operands[1]);
			problem_compare(problem, operands[2], second, operands[3]);
			if (!agrees(problem))
				right = tap_complain("masks %d and %d, %u duplicates", first, second, duplicates);
		}
	problem_free(problem);
	return right;
}

static void
check_comparisons(int shape)
{
	int last = shapes[shape].nvars - 1;
	const struct
	{
		const char *name;
		JoinOperand operands[4];
	} cases[] = {
		{"a chain of keys", {key_operand(0), key_operand(1), key_operand(1), key_operand(2)}},
		{"the same keys twice", {key_operand(0), key_operand(2), key_operand(2), key_operand(0)}},
		{"the diagonals", {key_operand(0), key_operand(2), key_operand(1), key_operand(last)}},
		{"a key with itself", {key_operand(1), key_operand(1), key_operand(last), key_operand(0)}},
		{"rows", {row_operand(0, 2), row_operand(2, 3), row_operand(1, 2), row_operand(1, 0)}},
		{"keys with rows",
		 {key_operand(last), row_operand(0, 3), row_operand(2, 2), key_operand(0)}},
	};

	for (int i = 0; i < LENGTH_OF(cases); i++)
		tap_check(masks_agree(shape, 0, cases[i].operands) &&
					  masks_agree(shape, 3, cases[i].operands),
				  "%s: comparing %s, with every mask", shapes[shape].name, cases[i].name);
}

int
main(void)
{
	for (int shape = 0; shape < NSHAPES; shape++)
	{
		check_known_counts(shape);
		check_random_problems(shape);
		check_empty_inputs(shape);
	}
	for (int shape = TRIANGLE; shape <= K4; shape++)
	{
		check_key_styles(shape);
		check_comparisons(shape);
	}
	check_key_as_any_column();
	return tap_finish();
}
