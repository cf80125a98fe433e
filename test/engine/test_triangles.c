/* The ways in which a triangle count takes an edge: in spans, as a long list, or later. */
#include "generator.h"
#include "tap.h"
#include "variants.h"

/* Past the longest list that is cut into spans, by more than makes an edge late. */
#define MAX_DEGREE 150

/* Each vertex from `first` on gets one child more than the one before, at uneven gaps. */
static void
add_growing_lists(Graph *graph, Random *random, uint32_t first)
{
	for (uint32_t degree = 0; degree <= MAX_DEGREE; degree++)
		for (uint32_t i = 0, child = 0; i < degree; i++, child += 1 + random_below(random, 3))
			graph_add(graph, first + degree, child);
}

/* The three relations differ, so that the second pass must not mistake one for another. */
static void
check_all_pairs_of_degrees(void)
{
	Problem *problem = problem_create(TRIANGLE);
	Random random = {1};
	Graph graph = {0};

	for (uint32_t x = 0; x <= MAX_DEGREE; x++)
		graph_add_star(&graph, x, 7, MAX_DEGREE + 1);
	problem_atom(problem, 0, 1)->input = problem_add_input(problem, &graph, &(InputStyle){0});
	add_growing_lists(&graph, &random, 0);
	problem_atom(problem, 0, 2)->input = problem_add_input(problem, &graph, &(InputStyle){0});
	add_growing_lists(&graph, &random, 7);
	problem_atom(problem, 1, 2)->input = problem_add_input(problem, &graph, &(InputStyle){0});
	tap_check(variants_give(&problem->join, 3, 1024, verifier_answer(&problem->join)),
			  "lists of every two sizes up to %d", MAX_DEGREE);
	problem_free(problem);
}

/* Three edges in four lead to a hub, and there is room to put off only half. */
static Problem *
fans_into_hubs(uint32_t nfans)
{
	Graph graph = {0};

	for (uint32_t hub = 0; hub < 3; hub++)
	{
		graph_add_star(&graph, hub, hub + 1, 2 - hub);
		graph_add_star(&graph, hub, 3, 60 + 100 * hub);
	}
	for (uint32_t fan = 400; fan < 400 + nfans; fan++)
	{
		graph_add_star(&graph, fan, 0, 3);
		graph_add(&graph, fan, 3 + fan % 300);
	}
	return problem_on_graph(TRIANGLE, &graph);
}

static void
check_more_late_edges_than_fit(int threads, uint32_t work_unit)
{
	Problem *problem = fans_into_hubs(8000);

	tap_check(variants_give(&problem->join, threads, work_unit, verifier_answer(&problem->join)),
			  "more late edges than fit, on %d threads in slices of %u", threads, work_unit);
	problem_free(problem);
}

static void
check_second_pass_needs_no_memory(void)
{
	Problem *problem = fans_into_hubs(30000);
	Answer expected = verifier_answer(&problem->join);
	Setup setup = default_setup(&cpu_backend, 2);
	bool has_fitted = false;
	bool right = true;

	for (setup.memory_limit = 256 << 10; setup.memory_limit < 16 << 20 && right;
		 setup.memory_limit += setup.memory_limit / 16)
	{
		Outcome outcome = run_join(&problem->join, setup, COUNTING);

		has_fitted |= outcome.status == ENGINE_OK;
		right = !has_fitted || outcome_matches(&outcome, COUNTING, expected);
	}
	tap_check(has_fitted && right, "a count that fits in some memory fits in any more");
	problem_free(problem);
}

int
main(void)
{
	check_all_pairs_of_degrees();
	check_more_late_edges_than_fit(1, 1024);
	check_more_late_edges_than_fit(5, 1024);
	check_more_late_edges_than_fit(2, 1);
	check_second_pass_needs_no_memory();
	return tap_finish();
}
