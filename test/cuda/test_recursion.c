/* The CUDA backend for recursions alone, with no CPU to take over, against the verifier. */
#include <inttypes.h>

#include "../engine/recursion_runner.h"
#include "../engine/tap.h"
#include "module.h"

#define SEEDS 36

typedef struct Case
{
	const char *name;
	RecursionStyle style;
} Case;

/* Under the emulator their levels take several chunks and batches, and some are sorted in pieces. */
static const Case cases[] = {
	{"a closure", {RULE_LINEAR, REPEATS_NONE, {70, 300}, 1200, 140, NO_LAST_LEVEL}},
	{"counted paths", {RULE_LINEAR, REPEATS_COUNTED, {65, 129}, 700, 400, 3, true, true}},
	{"two sides", {RULE_TWO_SIDED, REPEATS_PER_LEVEL, {64, 100}, 300, 200, 3}},
	{"squaring", {RULE_SQUARING, REPEATS_NONE, {110, 110}, 0, 260, NO_LAST_LEVEL}},
	{"pairs of over 32 bits", {RULE_LINEAR, REPEATS_NONE, {140000, 70000}, 100000, 300, 4}},
};

static RecursionSetup
on_device(void)
{
	return (RecursionSetup){cuda_recursion_backend, .threads = 1};
}

static void
check_random_recursions(RecursionRule rule, Repeats repeats)
{
	int deep = 0;
	bool right = true;

	for (uint64_t seed = 0; seed < SEEDS && right; seed++)
	{
		Recursion *recursion = generate_recursion(random_style(rule, repeats, 40, seed), seed);

		deep += recursion->answer.rows[recursion->answer.count - 1].level >= 2;
		if (!recursion_gives_answer(recursion, on_device(), 1 << IN_ORDER | 1 << seed % IN_ORDER) ||
			!device_is_clean())
			right = tap_complain("seed %" PRIu64, seed);
		recursion_free(recursion);
	}
	tap_check(right && deep >= SEEDS / 10, "%s, %s: random recursions", rule_names[rule],
			  repeats_names[repeats]);
}

/* Each seed is at a vertex with thousands of edges. */
static void
make_hub(Recursion *recursion)
{
	uint32_t *keys = (uint32_t *) recursion->graph.edges[SIDE_VERTEX].keys;

	for (uint32_t i = 0; i < recursion->style.nedges; i++)
		keys[i] = recursion->run.seeds[SIDE_VERTEX][i % recursion->run.nseeds];
	rows_free(&recursion->answer);
	recursion->answer = recursion_answer(&recursion->graph, &recursion->run);
}

static void
check_case(const char *name, Recursion *recursion)
{
	tap_check(recursion_gives_answer(recursion, on_device(), 1 << IN_ORDER | 1) &&
				  device_is_clean(),
			  "%s", name);
	recursion_free(recursion);
}

int
main(void)
{
	Recursion *hub = generate_recursion(
		(RecursionStyle){RULE_LINEAR, REPEATS_COUNTED, {3, 9000}, 9000, 3, 1}, 1);

	load_module();
	for (RecursionRule rule = 0; rule < NRULES; rule++)
	{
		for (Repeats repeats = 0; repeats < NREPEATS && rule_allows(rule, repeats); repeats++)
		{
			check_random_recursions(rule, repeats);
			if (repeats != REPEATS_NONE)
				tap_check(recursion_is_lazy(rule, repeats, on_device()) && device_is_clean(),
						  "%s, %s: an endless run is lazy", rule_names[rule],
						  repeats_names[repeats]);
		}
		tap_check(recursion_serves_many_runs(rule, on_device(), 15) && device_is_clean(),
				  "%s: many runs on one graph", rule_names[rule]);
		if (rule_allows(rule, REPEATS_COUNTED))
			tap_check(recursion_weights_stick(rule, on_device()) && device_is_clean(),
					  "%s: weights are exact until they stick", rule_names[rule]);
	}
	for (int i = 0; i < LENGTH_OF(cases); i++)
		check_case(cases[i].name, generate_recursion(cases[i].style, 1));
	make_hub(hub);
	check_case("hubs", hub);
	return tap_finish();
}
