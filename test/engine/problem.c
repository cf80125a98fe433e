#include "problem.h"

const Shape shapes[NSHAPES] = {
	{"triangle", SHAPE_TRIANGLE, 3}, {"4-cycle", SHAPE_CYCLE, 4}, {"K4", SHAPE_CLIQUE, 4},
	{"K5", SHAPE_CLIQUE, 5},		 {"K6", SHAPE_CLIQUE, 6},	  {"K7", SHAPE_CLIQUE, 7},
	{"K8", SHAPE_CLIQUE, 8},
};

Problem *
problem_create(int shape)
{
	Problem *problem = exact_alloc(1, sizeof(Problem));
	JoinProblem *join = &problem->join;

	join->shape = shapes[shape].kind;
	join->nvars = shapes[shape].nvars;
	join->comparisons = problem->comparisons;
	join->work_unit = 1024;
	for (int low = 0; low < join->nvars; low++)
	{
		join->var_listed[low] = true;
		for (int high = low + 1; high < join->nvars; high++)
			if (join->shape != SHAPE_CYCLE || high - low != 2)
				join->atoms[join->natoms++] = (JoinAtom){.var = {low, high}, .column = {0, 1}};
	}
	return problem;
}

Problem *
problem_on_graph(int shape, Graph *graph)
{
	Problem *problem = problem_create(shape);

	problem_add_input(problem, graph, &(InputStyle){0});
	return problem;
}

static int64_t
key_of(KeyStyle style, uint32_t vertex)
{
	int64_t half = vertex / 2;

	switch (style)
	{
		case KEYS_OFFSET:
			return 1000000 + (int64_t) vertex;
		case KEYS_NEGATIVE:
			return 3 - (int64_t) vertex;
		case KEYS_SCATTERED_32:
			return (int32_t) (vertex * 2654435761u);
		case KEYS_SCATTERED_64:
			return (int64_t) scramble(vertex);
		case KEYS_LOWEST:
			return INT64_MIN + vertex;
		case KEYS_HIGHEST:
			return INT64_MAX - vertex;
		case KEYS_BOTH_ENDS_32:
			return vertex % 2 ? INT32_MAX - half : INT32_MIN + half;
		case KEYS_BOTH_ENDS_64:
			return vertex % 2 ? INT64_MAX - half : INT64_MIN + half;
		case KEYS_ALIKE_IN_32_BITS:
			return half + ((int64_t) (vertex % 2) << 32);
		default:
			return vertex;
	}
}

static int64_t
cell_value(const Graph *graph, uint32_t row, int column, KeyStyle style, Random *random)
{
	if (column >= VALUE_COLUMN)
		row = random_below(random, graph->size);
	return key_of(style, graph->edges[row].ends[column % 2]);
}

static JoinColumn
make_column(const Graph *graph, int column, const InputStyle *style, Random *random)
{
	int64_t *wide = exact_alloc(graph->size, sizeof(int64_t));
	int32_t *narrow = exact_alloc(graph->size, sizeof(int32_t));
	bool *nulls = style->null_percent[column] > 0 ? exact_alloc(graph->size, sizeof(bool)) : NULL;
	bool is_wide = style->wide[column];

	for (uint32_t row = 0; row < graph->size; row++)
	{
		wide[row] = cell_value(graph, row, column, style->keys, random);
		is_wide |= wide[row] != (int32_t) wide[row];

		/* Under a NULL lies a key that would join, or one that is far out of range. */
		if (nulls != NULL && random_percent(random, style->null_percent[column]))
		{
			nulls[row] = true;
			if (random_percent(random, 50))
				wide[row] = (int64_t) random_bits(random);
		}
		narrow[row] = (int32_t) wide[row];
	}
	if (is_wide)
	{
		free(narrow);
		return (JoinColumn){wide, sizeof(int64_t), nulls};
	}
	free(wide);
	return (JoinColumn){narrow, sizeof(int32_t), nulls};
}

int
problem_add_input(Problem *problem, Graph *graph, const InputStyle *style)
{
	int input = problem->join.ninputs++;
	Random random = {(uint64_t) graph->size * JOIN_MAX_ATOMS + input};

	for (int column = 0; column < INPUT_COLUMNS; column++)
		problem->columns[input][column] = make_column(graph, column, style, &random);
	problem->join.inputs[input] = (JoinInput){graph->size, INPUT_COLUMNS, problem->columns[input]};
	graph_clear(graph);
	return input;
}

JoinAtom *
problem_atom(Problem *problem, int var, int other_var)
{
	for (int a = 0; a < problem->join.natoms; a++)
	{
		JoinAtom *atom = &problem->join.atoms[a];

		if ((1 << atom->var[0] | 1 << atom->var[1]) == (1 << var | 1 << other_var))
			return atom;
	}
	abort();
}

void
problem_compare(Problem *problem, JoinOperand left, int accept, JoinOperand right)
{
	if (problem->join.ncomparisons == MAX_COMPARISONS)
		abort();
	problem->comparisons[problem->join.ncomparisons++] = (JoinComparison){left, right, accept};
}

void
problem_list_rows(Problem *problem)
{
	for (int atom = 0; atom < problem->join.natoms; atom++)
		problem->join.atoms[atom].listed = true;
}

void
problem_free(Problem *problem)
{
	for (int input = 0; input < problem->join.ninputs; input++)
		for (int column = 0; column < INPUT_COLUMNS; column++)
		{
			free((void *) problem->columns[input][column].values);
			free((void *) problem->columns[input][column].nulls);
		}
	free(problem);
}
