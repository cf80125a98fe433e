/* The CUDA backend alone, with no CPU to take over, against the verifier. */
#include <inttypes.h>

#include "../engine/generator.h"
#include "../engine/runner.h"
#include "../engine/tap.h"
#include "module.h"

#define SEEDS 90
#define MAX_VERIFIER_STEPS 20000

static const uint32_t work_units[] = {1, 1024, 8192};

static bool
gives(const Problem *problem, uint32_t work_unit, Answer answer)
{
	Setup setup = default_setup(cuda_backend, 1);

	setup.work_unit = work_unit;
	return join_gives(&problem->join, setup, answer) && device_is_clean();
}

static void
check_random_problems(int shape)
{
	int with_results = 0;
	bool right = true;

	for (uint64_t seed = 0; seed < SEEDS && right; seed++)
	{
		Problem *problem = generate_small(shape, seed);
		Answer answer;

		if (verifier_try(&problem->join, MAX_VERIFIER_STEPS, &answer))
		{
			with_results += answer.count > 0;
			if (!gives(problem, work_units[seed % 3], answer))
				right = tap_complain("seed %" PRIu64, seed);
		}
		problem_free(problem);
	}
	tap_check(right && with_results >= SEEDS / 10, "%s: random problems", shapes[shape].name);
}

static void
check_at_all_work_units(const char *name, int shape, Problem *problem)
{
	Answer answer = verifier_answer(&problem->join);

	for (int i = 0; i < LENGTH_OF(work_units); i++)
		tap_check(answer.count > 0 && gives(problem, work_units[i], answer), "%s: %s, work unit %u",
				  shapes[shape].name, name, work_units[i]);
	problem_free(problem);
}

/* So few rows that frontiers are at their smallest, and so dense that each is filled many times. */
static Problem *
dense_with_duplicates(int shape, uint32_t nvertices)
{
	Random random = {shape};
	Graph graph = {0};
	Problem *problem;

	graph_add_ascending(&graph, &random, nvertices, 95);
	graph_add_duplicates(&graph, &random, 4);
	graph_shuffle(&graph, &random);
	problem = problem_on_graph(shape, &graph);
	problem->join.atoms[1].listed = true;
	problem_compare(problem, row_operand(0, VALUE_COLUMN), ORDER_LESS | ORDER_GREATER,
					row_operand(2, VALUE_COLUMN));
	return problem;
}

static void
check_key_styles(void)
{
	bool right = true;

	for (KeyStyle keys = 0; keys < NKEY_STYLES; keys++)
		for (int widths = 0; widths < 4; widths++)
		{
			Problem *problem = problem_create(TRIANGLE);
			Graph graph = {0};

			for (uint32_t vertex = 0; vertex < 5; vertex++)
				graph_add_star(&graph, vertex, 0, 5);
			problem_add_input(problem, &graph,
							  &(InputStyle){.keys = keys, .wide = {widths & 1, widths & 2}});
			problem_compare(problem, key_operand(0), ORDER_LESS, key_operand(2));
			if (!gives(problem, 1024, verifier_answer(&problem->join)))
				right = tap_complain("key style %d, widths %d", keys, widths);
			problem_free(problem);
		}
	tap_check(right, "keys of every width and range");
}

static void
check_order_and_rewind(void)
{
	Problem *problem = dense_with_duplicates(K4, 28);
	Setup setup = default_setup(cuda_backend, 1);
	Stream first = run_join(&problem->join, setup, LISTING).stream;
	Stream again = {0};
	Run run;

	setup.work_unit = 1;
	run_open(&run, &problem->join, setup);
	if (run.join != NULL && run_read(&run, 2).batches == 2)
	{
		cuda_backend->rewind(run.join);
		again = run_read(&run, UINT64_MAX);
	}
	run_close(&run);
	tap_check(first.batches > 4 && again.sequence == first.sequence && device_is_clean(),
			  "the order is the same after a rewind, and at another work unit");
	problem_free(problem);
}

static Outcome
count_loops(uint32_t nvertices, uint32_t copies)
{
	Graph graph = {0};
	Problem *problem;
	Outcome outcome;
	Setup setup = default_setup(cuda_backend, 1);

	for (uint32_t row = 0; row < nvertices * copies; row++)
		graph_add(&graph, row % nvertices, row % nvertices);
	problem = problem_on_graph(K8, &graph);
	setup.work_unit = 1;
	outcome = run_join(&problem->join, setup, COUNTING);
	problem_free(problem);
	return outcome;
}

/* A loop of four copies is 4^28 = 2^56 cliques of eight. */
static void
check_large_counts(void)
{
	Outcome largest = count_loops(127, 4);

	tap_check(outcome_matches(&largest, COUNTING, (Answer){.count = (uint64_t) 127 << 56}),
			  "a count near the limit is exact");
	tap_check(count_loops(128, 4).status == ENGINE_OVERFLOW &&
				  count_loops(256, 4).status == ENGINE_OVERFLOW &&
				  count_loops(1, 8).status == ENGINE_OVERFLOW,
			  "sums and products past it overflow, also those that would wrap to zero");
}

int
main(void)
{
	static const uint32_t dense_vertices[NSHAPES] = {60, 28, 28, 21, 18, 17, 17};

	load_module();
	for (int shape = 0; shape < NSHAPES; shape++)
	{
		check_random_problems(shape);
		check_at_all_work_units("many frontiers", shape,
								dense_with_duplicates(shape, dense_vertices[shape]));
	}
	check_at_all_work_units("hubs", TRIANGLE, generate_skewed(TRIANGLE, KEYS_SCATTERED_64, 20));
	check_at_all_work_units("hubs", K4, generate_skewed(K4, KEYS_NEGATIVE, 0));
	check_key_styles();
	check_order_and_rewind();
	check_large_counts();
	return tap_finish();
}
