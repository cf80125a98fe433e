#include "recursion_verifier.h"

#include <inttypes.h>

#include "support.h"
#include "tap.h"

void
rows_add(Rows *rows, Row row)
{
	if (rows->count == rows->capacity)
	{
		Row *grown = realloc(rows->rows, (rows->capacity = 2 * rows->capacity + 16) * sizeof(Row));

		if (grown == NULL)
			abort();
		rows->rows = grown;
	}
	rows->rows[rows->count++] = row;
}

void
rows_free(Rows *rows)
{
	free(rows->rows);
	*rows = (Rows){0};
}

static int
compare_rows(const void *left, const void *right)
{
	RecursionPosition a = position_of(*(const Row *) left);
	RecursionPosition b = position_of(*(const Row *) right);

	return is_up_to(b, a) - is_up_to(a, b);
}

/* Sort, and add up the weights of equal rows. */
static void
merge_equal(Rows *rows)
{
	size_t kept = 0;

	if (rows->count > 0)
		qsort(rows->rows, rows->count, sizeof(Row), compare_rows);
	for (size_t i = 0; i < rows->count; i++)
		if (kept > 0 && compare_rows(&rows->rows[kept - 1], &rows->rows[i]) == 0)
			rows->rows[kept - 1].weight =
				count_add(rows->rows[kept - 1].weight, rows->rows[i].weight);
		else
			rows->rows[kept++] = rows->rows[i];
	rows->count = kept;
}

static Rows
rows_of(const uint32_t *sources, const uint32_t *vertices, uint32_t count)
{
	Rows rows = {0};

	for (uint32_t i = 0; i < count; i++)
		rows_add(&rows, (Row){0, {sources[i], vertices[i]}, 1});
	merge_equal(&rows);
	return rows;
}

static size_t
first_from(const Rows *edges, uint32_t key)
{
	size_t first = 0;

	for (size_t end = edges->count; first < end;)
		if (edges->rows[(first + end) / 2].numbers[SIDE_SOURCE] < key)
			first = (first + end) / 2 + 1;
		else
			end = (first + end) / 2;
	return first;
}

/* Move one side of every row along every edge from its key. */
static void
follow(Rows *level, int side, const uint32_t *keys, const Rows *edges)
{
	Rows moved = {0};

	for (size_t i = 0; i < level->count; i++)
	{
		Row row = level->rows[i];
		uint32_t key = keys != NULL ? keys[row.numbers[side]] : row.numbers[side];

		for (size_t e = first_from(edges, key);
			 e < edges->count && edges->rows[e].numbers[SIDE_SOURCE] == key; e++)
		{
			row.numbers[side] = edges->rows[e].numbers[SIDE_VERTEX];
			row.weight = count_multiply(level->rows[i].weight, edges->rows[e].weight);
			rows_add(&moved, row);
		}
	}
	merge_equal(&moved);
	rows_free(level);
	*level = moved;
}

static bool
is_accepted(const RecursionRun *run, Row row)
{
	int64_t values[NUM_SIDES];

	if (run->accept == ORDER_ANY)
		return true;
	for (int side = 0; side < NUM_SIDES; side++)
	{
		if (run->values[side].nulls != NULL && run->values[side].nulls[row.numbers[side]])
			return false;
		values[side] = column_value(&run->values[side], row.numbers[side]);
	}
	return run->accept & (values[0] < values[1]	  ? ORDER_LESS
						  : values[0] > values[1] ? ORDER_GREATER
												  : ORDER_EQUAL);
}

static bool *
flag_of(bool **by_source, const RecursionRun *run, Row row)
{
	bool **flags = &by_source[row.numbers[SIDE_SOURCE]];

	if (*flags == NULL)
		*flags = exact_alloc(run->sizes[SIDE_VERTEX], sizeof(bool));
	return *flags + row.numbers[SIDE_VERTEX];
}

/* Keep the rows that belong to this level. */
static void
sift(Rows *level, uint64_t depth, const RecursionRun *run, bool **seen)
{
	size_t kept = 0;

	for (size_t i = 0; i < level->count; i++)
	{
		Row row = level->rows[i];
		bool *is_seen = flag_of(seen, run, row);

		if ((depth > 0 && !is_accepted(run, row)) || (run->repeats == REPEATS_NONE && *is_seen))
			continue;
		*is_seen = true;
		row.level = depth;
		row.weight = run->repeats == REPEATS_COUNTED ? row.weight : 1;
		level->rows[kept++] = row;
	}
	level->count = kept;
}

Rows
recursion_answer(const RecursionGraph *graph, const RecursionRun *run)
{
	bool **seen = exact_alloc(run->sizes[SIDE_SOURCE], sizeof(bool *));
	Rows level = rows_of(run->seeds[SIDE_SOURCE], run->seeds[SIDE_VERTEX], run->nseeds);
	Rows edges[NUM_SIDES];
	Rows answer = {0};

	for (int side = 0; side < NUM_SIDES; side++)
		edges[side] =
			rows_of(graph->edges[side].keys, graph->edges[side].targets, graph->edges[side].count);
	for (uint64_t depth = 0; level.count > 0; depth++)
	{
		sift(&level, depth, run, seen);
		for (size_t i = 0; i < level.count; i++)
			rows_add(&answer, level.rows[i]);
		if (depth == run->last_level)
			break;
		if (graph->rule == RULE_TWO_SIDED)
			follow(&level, SIDE_SOURCE, run->keys[SIDE_SOURCE], &edges[SIDE_SOURCE]);
		follow(&level, SIDE_VERTEX, run->keys[SIDE_VERTEX],
			   graph->rule == RULE_SQUARING ? &level : &edges[SIDE_VERTEX]);
	}
	for (int side = 0; side < NUM_SIDES; side++)
		rows_free(&edges[side]);
	rows_free(&level);
	for (uint32_t source = 0; source < run->sizes[SIDE_SOURCE]; source++)
		free(seen[source]);
	free(seen);
	return answer;
}

/* All that a reader can learn of some rows. */
typedef struct Impression
{
	uint64_t deepest;
	Rows merged;
	uint64_t least_sources; /* a digest */
} Impression;

static Impression
impression_of(const Rows *rows, RecursionReading reading, RecursionPosition limit)
{
	Impression impression = {0};
	Rows sources = {0}; /* with the vertex first, so that its least source leads a run */

	for (size_t i = 0; i < rows->count; i++)
	{
		Row row = rows->rows[i];

		if (!is_up_to(position_of(row), limit))
			continue;
		impression.deepest = ENGINE_MAX(impression.deepest, row.level);
		row.level *= reading.keeps_level;
		if (reading.keeps[SIDE_VERTEX] && !reading.keeps[SIDE_SOURCE])
			rows_add(&sources,
					 (Row){row.level, {row.numbers[SIDE_VERTEX], row.numbers[SIDE_SOURCE]}});
		for (int side = 0; side < NUM_SIDES; side++)
			row.numbers[side] *= reading.keeps[side];
		rows_add(&impression.merged, row);
	}
	merge_equal(&impression.merged);
	merge_equal(&sources);
	for (size_t i = 0; i < sources.count; i++)
		if (i == 0 || sources.rows[i].level != sources.rows[i - 1].level ||
			sources.rows[i].numbers[0] != sources.rows[i - 1].numbers[0])
			impression.least_sources =
				scramble(impression.least_sources + sources.rows[i].numbers[1] + 1);
	rows_free(&sources);
	return impression;
}

static bool
impressions_match(const Impression *found, const Impression *expected)
{
	if (found->merged.count != expected->merged.count)
		return tap_complain("%zu distinct rows, not %zu", found->merged.count,
							expected->merged.count);
	for (size_t i = 0; i < found->merged.count; i++)
	{
		const Row *row = &expected->merged.rows[i];

		if (compare_rows(&found->merged.rows[i], row) != 0 ||
			found->merged.rows[i].weight != row->weight)
			return tap_complain("(%u, %u) is not in level %" PRIu64 " with weight %" PRIu64,
								row->numbers[SIDE_SOURCE], row->numbers[SIDE_VERTEX], row->level,
								row->weight);
	}
	if (found->deepest != expected->deepest)
		return tap_complain("the deepest level is %" PRIu64 ", not %" PRIu64, found->deepest,
							expected->deepest);
	return found->least_sources == expected->least_sources ||
		   tap_complain("a vertex lacks its least source");
}

bool
rows_match(const Rows *found, const Rows *answer, RecursionReading reading, RecursionPosition limit)
{
	Impression made = impression_of(found, reading, end_of_level(UINT64_MAX));
	Impression expected = impression_of(answer, reading, limit);
	bool match = impressions_match(&made, &expected);

	rows_free(&made.merged);
	rows_free(&expected.merged);
	return match;
}
