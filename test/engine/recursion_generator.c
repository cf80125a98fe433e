#include "recursion_generator.h"

const char *const rule_names[NRULES] = {"linear", "two-sided", "squaring"};
const char *const repeats_names[NREPEATS] = {"no repeats", "repeats per level", "counted repeats"};

RecursionStyle
random_style(RecursionRule rule, Repeats repeats, uint32_t max_size, uint64_t seed)
{
	Random random = {scramble(seed)};
	RecursionStyle style = {rule, repeats};
	bool ends;

	for (int side = 0; side < NUM_SIDES; side++)
		style.sizes[side] = 1 + random_below(&random, random_percent(&random, 20) ? 4 : max_size);
	style.nedges =
		random_percent(&random, 5) ? 0 : random_below(&random, 3 * style.sizes[SIDE_VERTEX]);
	style.nseeds = 1 + random_below(&random, random_percent(&random, 30) ? 3 : 2 * max_size);
	style.maps_keys = random_percent(&random, 40);
	style.compares = rule == RULE_LINEAR && random_percent(&random, 40);
	style.is_acyclic = random_percent(&random, 30);
	ends = repeats == REPEATS_NONE || (style.is_acyclic && !style.maps_keys);
	style.last_level =
		ends && random_percent(&random, 70) ? NO_LAST_LEVEL : random_below(&random, 6);
	return style;
}

/* One pair in eight repeats the one before. */
static void
random_pairs(Random *random, uint32_t count, const uint32_t limits[2], bool ascend,
			 const uint32_t **firsts, const uint32_t **seconds)
{
	uint32_t *first = exact_alloc(count, sizeof(uint32_t));
	uint32_t *second = exact_alloc(count, sizeof(uint32_t));

	for (uint32_t i = 0; i < count; i++)
	{
		bool repeats = i > 0 && random_below(random, 8) == 0;
		uint32_t least;

		first[i] = repeats ? first[i - 1] : random_below(random, limits[0]);
		least = ascend ? first[i] + 1 : 0;
		second[i] = repeats ? second[i - 1] : least + random_below(random, limits[1] - least);
	}
	*firsts = first;
	*seconds = second;
}

static EdgeList
random_edges(Recursion *recursion, int side)
{
	const RecursionStyle *style = &recursion->style;
	uint32_t size = style->sizes[side];
	EdgeList edges = {style->nedges, .nkeys = size, .ntargets = size};

	if (style->is_acyclic)
	{
		edges.nkeys = ENGINE_MAX(size - 1, 1);
		edges.count *= size > 1;
	}
	else if (style->maps_keys)
		edges.nkeys = 1 + size / 2 + random_below(&recursion->random, size);
	random_pairs(&recursion->random, edges.count, (uint32_t[]){edges.nkeys, size},
				 style->is_acyclic, &edges.keys, &edges.targets);
	return edges;
}

/* Some keys have no edges, and some numbers no key. */
static const uint32_t *
random_keys(Random *random, uint32_t size, uint32_t limit)
{
	uint32_t *keys = exact_alloc(size, sizeof(uint32_t));

	for (uint32_t i = 0; i < size; i++)
		keys[i] = random_percent(random, 10) ? NO_KEY : random_below(random, limit);
	return keys;
}

static JoinColumn
random_values(Random *random, uint32_t size)
{
	static const int64_t wide[] = {INT64_MIN, INT32_MIN, -1, 0, 1, INT32_MAX, INT64_MAX};
	int width = random_percent(random, 50) ? 4 : 8;
	void *values = exact_alloc(size, width);
	bool *nulls = random_percent(random, 60) ? exact_alloc(size, sizeof(bool)) : NULL;

	for (uint32_t i = 0; i < size; i++)
	{
		if (width == 4)
			((int32_t *) values)[i] = (int32_t) wide[1 + random_below(random, 5)];
		else
			((int64_t *) values)[i] = wide[random_below(random, 7)];
		if (nulls != NULL)
			nulls[i] = random_percent(random, 15);
	}
	return (JoinColumn){values, width, nulls};
}

static void
free_run(Recursion *recursion)
{
	for (int side = 0; side < NUM_SIDES; side++)
	{
		free((void *) recursion->run.keys[side]);
		free((void *) recursion->run.seeds[side]);
		free((void *) recursion->run.values[side].values);
		free((void *) recursion->run.values[side].nulls);
	}
	rows_free(&recursion->answer);
}

void
generate_run(Recursion *recursion)
{
	const RecursionStyle *style = &recursion->style;
	Random *random = &recursion->random;
	RecursionRun *run = &recursion->run;

	free_run(recursion);
	*run = (RecursionRun){
		.repeats = style->repeats,
		.last_level = style->last_level,
		.sizes = {style->sizes[SIDE_SOURCE], style->sizes[SIDE_VERTEX]},
		.nseeds = style->nseeds,
		.accept = style->compares ? 1 + (int) random_below(random, ORDER_ANY - 1) : ORDER_ANY,
	};
	random_pairs(random, run->nseeds, run->sizes, false, &run->seeds[SIDE_SOURCE],
				 &run->seeds[SIDE_VERTEX]);
	for (int side = 0; side < NUM_SIDES; side++)
	{
		if (style->maps_keys && rule_has_edges(style->rule, side))
			run->keys[side] =
				random_keys(random, run->sizes[side], recursion->graph.edges[side].nkeys + 2);
		if (style->compares)
			run->values[side] = random_values(random, run->sizes[side]);
	}
	if (style->maps_keys && style->rule == RULE_SQUARING)
		run->keys[SIDE_VERTEX] =
			random_keys(random, run->sizes[SIDE_VERTEX], run->sizes[SIDE_SOURCE]);
	recursion->answer = recursion_answer(&recursion->graph, run);
}

Recursion *
generate_recursion(RecursionStyle style, uint64_t seed)
{
	Recursion *recursion = exact_alloc(1, sizeof(Recursion));

	*recursion = (Recursion){style, {seed}, {style.rule}};
	for (int side = 0; side < NUM_SIDES; side++)
		if (rule_has_edges(style.rule, side))
			recursion->graph.edges[side] = random_edges(recursion, side);
	generate_run(recursion);
	return recursion;
}

void
recursion_free(Recursion *recursion)
{
	free_run(recursion);
	for (int side = 0; side < NUM_SIDES; side++)
	{
		free((void *) recursion->graph.edges[side].keys);
		free((void *) recursion->graph.edges[side].targets);
	}
	free(recursion);
}
