/*
 * Nested loops over the rows of each atom, with a subquery for each other scope.
 * Every row of the join is written down, and they are then sorted and grouped.
 */
#include "tree_verifier.h"

#include "support.h"

typedef struct Value
{
	bool is_null;
	int64_t number; /* 0 if NULL */
} Value;

typedef struct Search
{
	const JoinProblem *problem;
	uint64_t steps_left;
	Value values[JOIN_MAX_VARS];
	uint32_t rows[JOIN_MAX_ATOMS];

	/* For each row of the join: the listed variables, then what each accumulator reads. */
	int nlisted;
	int width;
	size_t nfound;
	size_t capacity;
	Value *found;
} Search;

static bool search_scope(Search *search, int scope, int atom, uint64_t bound);

static Value
read_value(const JoinProblem *problem, int atom, int column, uint32_t row)
{
	const JoinColumn *source = &problem->inputs[problem->atoms[atom].input].columns[column];

	if (source->nulls != NULL && source->nulls[row])
		return (Value){.is_null = true};
	return (Value){.number = column_value(source, row)};
}

static bool
holds(Value left, int accept, Value right)
{
	if (left.is_null || right.is_null)
		return false;
	return ((accept & ORDER_LESS) && left.number < right.number) ||
		   ((accept & ORDER_EQUAL) && left.number == right.number) ||
		   ((accept & ORDER_GREATER) && left.number > right.number);
}

static void
write_down(Search *search)
{
	const JoinProblem *problem = search->problem;
	Value *row;

	if (search->nfound == search->capacity)
	{
		search->capacity *= 2;
		search->found = realloc(search->found, search->capacity * search->width * sizeof(Value));
		if (search->found == NULL)
			abort();
	}
	row = search->found + search->nfound++ * search->width;
	for (int var = 0; var < problem->nvars; var++)
		if (problem->var_listed[var])
			*row++ = search->values[var];
	for (int a = 0; a < problem->tree.naccumulators; a++)
	{
		const JoinAccumulator *accumulator = &problem->tree.accumulators[a];

		*row++ = read_value(problem, accumulator->atom, accumulator->column,
							search->rows[accumulator->atom]);
	}
}

/* The WHERE clause, once each atom of the scope has a row. */
static bool
conditions_hold(Search *search, int scope, uint64_t bound)
{
	const JoinProblem *problem = search->problem;
	uint64_t tested = 1;

	for (int c = 0; c < problem->ncomparisons; c++)
	{
		const JoinComparison *comparison = &problem->comparisons[c];

		if (comparison->scope == scope &&
			!holds(search->values[comparison->left.var], comparison->accept,
				   search->values[comparison->right.var]))
			return false;
	}
	for (int atom = 0; scope == 0 && atom < problem->natoms; atom++)
	{
		int other = problem->atoms[atom].scope;
		bool is_anti = problem->tree.anti_scopes >> other & 1;

		if (!(tested >> other & 1) && search_scope(search, other, 0, bound) == is_anti)
			return false;
		tested |= (uint64_t) 1 << other;
	}
	return true;
}

/* The first column to name a variable gives it its value, and the others must equal that. */
static bool
row_joins(Search *search, int atom, uint64_t *bound)
{
	const JoinAtom *named = &search->problem->atoms[atom];

	for (int i = 0; i < named->arity; i++)
	{
		Value value = read_value(search->problem, atom, named->column[i], search->rows[atom]);
		int var = named->var[i];

		if (!(*bound >> var & 1))
			search->values[var] = value;
		else if (!holds(search->values[var], ORDER_EQUAL, value))
			return false;
		*bound |= (uint64_t) 1 << var;
	}
	return true;
}

/* Scope 0 writes down all its rows. Any other says whether it has one. */
static bool
search_scope(Search *search, int scope, int atom, uint64_t bound)
{
	const JoinProblem *problem = search->problem;

	while (atom < problem->natoms && problem->atoms[atom].scope != scope)
		atom++;
	if (atom == problem->natoms)
	{
		bool is_row = conditions_hold(search, scope, bound);

		if (is_row && scope == 0)
			write_down(search);
		return is_row;
	}
	for (uint32_t row = 0;
		 row < problem->inputs[problem->atoms[atom].input].nrows && search->steps_left > 0; row++)
	{
		uint64_t now_bound = bound;

		search->steps_left--;
		search->rows[atom] = row;
		if (row_joins(search, atom, &now_bound) &&
			search_scope(search, scope, atom + 1, now_bound) && scope != 0)
			return true;
	}
	return false;
}

static int
compare_groups(const void *left, const void *right, void *nlisted)
{
	const Value *a = left;
	const Value *b = right;

	for (int i = 0; i < *(int *) nlisted; i++)
	{
		if (a[i].is_null != b[i].is_null)
			return a[i].is_null ? 1 : -1;
		if (a[i].number != b[i].number)
			return a[i].number > b[i].number ? 1 : -1;
	}
	return 0;
}

static JoinTotal
aggregate(AccumulatorKind kind, const Value *values, size_t nrows, int stride)
{
	JoinTotal total = kind == ACCUMULATE_MIN || kind == ACCUMULATE_MAX ? TOTAL_NONE : 0;

	for (size_t row = 0; row < nrows; row++)
	{
		Value value = values[row * stride];

		if (value.is_null)
			continue;
		if (kind == ACCUMULATE_COUNT)
			total++;
		else if (kind == ACCUMULATE_SUM)
			total += value.number;
		else if (total == TOTAL_NONE ||
				 (kind == ACCUMULATE_MIN ? value.number < total : value.number > total))
			total = value.number;
	}
	return total;
}

static void
add_group(Answer *answer, const Search *search, const Value *row, size_t nrows)
{
	const JoinProblem *problem = search->problem;
	TreeResult result = {.repeats = nrows};

	for (int var = 0; var < problem->nvars; var++)
		if (problem->var_listed[var])
		{
			result.position.nulls[var] = row->is_null;
			result.position.keys[var] = row++->number;
		}
	for (int a = 0; a < problem->tree.naccumulators; a++)
		result.totals[a] =
			aggregate(problem->tree.accumulators[a].kind, row + a, nrows, search->width);
	tree_answer_add(answer, problem, &result);
}

static Answer
group_rows(Search *search)
{
	Answer answer = {0};

	qsort_r(search->found, search->nfound, search->width * sizeof(Value), compare_groups,
			&search->nlisted);
	for (size_t first = 0, end = 0; first < search->nfound; first = end)
	{
		const Value *row = search->found + first * search->width;

		while (end < search->nfound &&
			   compare_groups(row, search->found + end * search->width, &search->nlisted) == 0)
			end++;
		add_group(&answer, search, row, end - first);
	}
	return answer;
}

uint64_t
tree_answer_add(Answer *answer, const JoinProblem *problem, const TreeResult *result)
{
	const JoinPosition *position = &result->position;
	uint64_t hash = scramble(problem->tree.distinct ? 1 : result->repeats);

	for (int var = 0; var < problem->nvars; var++)
		if (problem->var_listed[var])
			hash = position->nulls[var] ? scramble(scramble(~hash))
										: scramble(hash + (uint64_t) position->keys[var]);
	for (int a = 0; a < problem->tree.naccumulators && result->repeats <= INT64_MAX; a++)
		hash = scramble(scramble(hash + (uint64_t) result->totals[a]) +
						(uint64_t) (result->totals[a] >> 64));
	answer->count++;
	answer->digest += hash;
	return hash;
}

bool
tree_verifier_try(const JoinProblem *problem, uint64_t max_steps, Answer *answer)
{
	Search search = {.problem = problem, .steps_left = max_steps, .capacity = 16};

	for (int var = 0; var < problem->nvars; var++)
		search.nlisted += problem->var_listed[var];
	search.width = ENGINE_MAX(search.nlisted + problem->tree.naccumulators, 1);
	search.found = exact_alloc(search.capacity * search.width, sizeof(Value));
	search_scope(&search, 0, 0, 0);
	if (search.steps_left > 0)
		*answer = group_rows(&search);
	free(search.found);
	return search.steps_left > 0;
}

Answer
tree_verifier_answer(const JoinProblem *problem)
{
	Answer answer = {0};

	tree_verifier_try(problem, UINT64_MAX, &answer);
	return answer;
}
