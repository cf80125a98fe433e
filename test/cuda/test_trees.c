/* The CUDA backend for trees alone, with no CPU to take over, against the verifier. */
#include <inttypes.h>
#include <string.h>

#include "../engine/tap.h"
#include "../engine/tree_cases.h"
#include "module.h"

#define SEEDS 120
#define MAX_VERIFIER_STEPS 50000

static const uint32_t work_units[] = {1, 1024, 8192};

static Setup
setup_with(uint32_t work_unit)
{
	Setup setup = default_setup(cuda_tree_backend, 1);

	setup.work_unit = work_unit;
	return setup;
}

static void
check_random_problems(TreeForm form)
{
	int with_results = 0;
	bool right = true;

	for (uint64_t seed = 0; seed < SEEDS && right; seed++)
	{
		Problem *problem = generate_tree(form, seed);
		Answer answer;

		if (tree_verifier_try(&problem->join, MAX_VERIFIER_STEPS, &answer))
		{
			with_results += answer.count > 0;
			if (!tree_gives(&problem->join, setup_with(work_units[seed % 3]), answer) ||
				!device_is_clean())
				right = tap_complain("seed %" PRIu64, seed);
		}
		problem_free(problem);
	}
	tap_check(right && with_results >= SEEDS / 3, "%s: random problems", form_names[form]);
}

static void
check_case(const char *name, Problem *problem)
{
	Answer answer = tree_verifier_answer(&problem->join);

	for (int i = 0; i < LENGTH_OF(work_units); i++)
		tap_check(answer.count > 0 &&
					  tree_gives(&problem->join, setup_with(work_units[i]), answer) &&
					  device_is_clean(),
				  "%s, work unit %u", name, work_units[i]);
	problem_free(problem);
}

static void
check_rewind(const char *name, Problem *problem)
{
	tap_check(tree_rewinds(&problem->join, setup_with(1024), 2) && device_is_clean(),
			  "%s come in the same order after a rewind", name);
	problem_free(problem);
}

int
main(void)
{
	load_module();
	tap_check(strcmp(cuda_tree_backend->name, "cuda") == 0, "the backend is the device's");
	for (TreeForm form = 0; form < NFORMS; form++)
		check_random_problems(form);
	for (int i = 0; i < NTREE_CASES; i++)
		check_case(tree_cases[i].name, tree_cases[i].make());
	check_rewind("results", tree_of_many_results());
	check_rewind("groups", tree_of_many_groups(50));
	tap_check(tree_counts_long_paths(setup_with(1024)) && device_is_clean(),
			  "counts of long paths are exact until they stick");
	return tap_finish();
}
