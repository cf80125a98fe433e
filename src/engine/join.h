/*
 * The interface between the executor and a backend: a join over columns of
 * integers, and the two ways to read its result.
 */
#ifndef XLOG_JOIN_H
#define XLOG_JOIN_H

#include "engine/engine.h"

#define JOIN_MAX_VARS 8
#define JOIN_MAX_ATOMS (JOIN_MAX_VARS * (JOIN_MAX_VARS - 1) / 2)
#define JOIN_MAX_COLUMNS 64 /* of one input */
#define JOIN_MAX_ROWS 1000000000u /* of one input */

/* A comparison is the set of outcomes that it accepts: "<=" is LESS | EQUAL. */
#define ORDER_LESS 1
#define ORDER_EQUAL 2
#define ORDER_GREATER 4
#define ORDER_ANY 7

typedef enum JoinShape
{
	SHAPE_TRIANGLE,
	SHAPE_CYCLE, /* variables 0-1-2-3-0 */
	SHAPE_CLIQUE /* four to eight variables */
} JoinShape;

typedef struct JoinColumn
{
	const void *values; /* int32_t or int64_t */
	int width; /* 4 or 8 */
	const bool *nulls; /* NULL if there are none */
} JoinColumn;

/* A bag of rows. Several atoms may read one input. */
typedef struct JoinInput
{
	uint32_t nrows;
	int ncolumns;
	const JoinColumn *columns;
} JoinInput;

/* One edge of the shape: two columns of an input, bound to two variables. */
typedef struct JoinAtom
{
	int input;
	int var[2];
	int column[2];
	bool listed; /* results name the input's row */
} JoinAtom;

/* A variable or, if var is negative, a column of an atom's row. */
typedef struct JoinOperand
{
	int var;
	int atom;
	int column;
} JoinOperand;

/* A NULL operand fails the comparison. */
typedef struct JoinComparison
{
	JoinOperand left;
	JoinOperand right;
	int accept;
} JoinComparison;

/* Variables are numbered in the order in which they are bound. */
typedef struct JoinProblem
{
	JoinShape shape;
	int nvars;
	bool var_listed[JOIN_MAX_VARS]; /* results hold the variable's key */
	int ninputs;
	JoinInput inputs[JOIN_MAX_ATOMS];
	int natoms;
	JoinAtom atoms[JOIN_MAX_ATOMS];
	int ncomparisons;
	const JoinComparison *comparisons;
	uint32_t work_unit; /* work in a slice */
} JoinProblem;

/* Identifies a result, and orders it: by its keys, then by the rows of the opened atoms. */
typedef struct JoinPosition
{
	int64_t keys[JOIN_MAX_VARS];
	uint32_t rows[JOIN_MAX_ATOMS];
} JoinPosition;

/* Results, column by column. Only listed variables and atoms have an array. */
typedef struct JoinBatch
{
	uint32_t size;
	int64_t *keys[JOIN_MAX_VARS];
	uint32_t *rows[JOIN_MAX_ATOMS];
	uint64_t *repeats; /* how often each result occurs; NULL if always once */
	const JoinPosition *last; /* NULL unless the backend's results come in that order */
} JoinBatch;

/*
 * A backend reports failure through the engine's status. It takes all the
 * memory that it needs before it returns a first batch. The problem must outlive
 * the join, and the join ends with its engine.
 */
typedef struct JoinBackend
{
	const char *name;

	/* Sort the inputs and build the tries. NULL on failure. */
	void *(*open)(Engine *engine, const JoinProblem *problem);

	/* The number of results. */
	bool (*count)(void *join, int64_t *count);

	/* Never empty, and valid until the next call. NULL at the end or on failure. */
	const JoinBatch *(*next_batch)(void *join);

	/* Make next_batch start again, in the same order. */
	void (*rewind)(void *join);
} JoinBackend;

extern const JoinBackend cpu_backend;

static inline int64_t
column_value(const JoinColumn *column, uint32_t row)
{
	return column->width == 4 ? ((const int32_t *) column->values)[row]
							  : ((const int64_t *) column->values)[row];
}

static inline bool
order_accepts(int accept, int64_t left, int64_t right)
{
	return (accept >> ((left >= right) + (left > right))) & 1;
}

/* The same comparison with its operands exchanged. */
static inline int
order_mirror(int accept)
{
	return (accept & ORDER_EQUAL) | (accept & ORDER_LESS) << 2 | (accept & ORDER_GREATER) >> 2;
}

#endif
