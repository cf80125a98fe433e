/* Recursions by their definition, a level at a time. */
#ifndef XLOG_TEST_RECURSION_VERIFIER_H
#define XLOG_TEST_RECURSION_VERIFIER_H

#include "engine/recursion.h"

typedef struct Row
{
	uint64_t level;
	uint32_t numbers[NUM_SIDES];
	uint64_t weight;
} Row;

typedef struct Rows
{
	size_t count;
	size_t capacity;
	Row *rows;
} Rows;

extern void rows_add(Rows *rows, Row row);
extern void rows_free(Rows *rows);

/* In the order of their positions. The recursion must end. */
extern Rows recursion_answer(const RecursionGraph *graph, const RecursionRun *run);

/* Whether a reader cannot tell `found` from the answer's rows up to `limit`. Complains if it can. */
extern bool rows_match(const Rows *found, const Rows *answer, RecursionReading reading,
					   RecursionPosition limit);

static inline RecursionPosition
position_of(Row row)
{
	return (RecursionPosition){row.level, row.numbers[SIDE_SOURCE], row.numbers[SIDE_VERTEX]};
}

#endif
