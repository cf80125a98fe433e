/* A JoinProblem that owns its data, and the steps that build one. */
#ifndef XLOG_TEST_PROBLEM_H
#define XLOG_TEST_PROBLEM_H

#include "engine/join.h"

#include "graph.h"

#define MAX_COMPARISONS 32

/* Every input has the edge's two ends, and two columns that hold keys of other vertices. */
#define INPUT_COLUMNS 4
#define VALUE_COLUMN 2

typedef struct Shape
{
	const char *name;
	JoinShape kind;
	int nvars;
} Shape;

enum
{
	TRIANGLE,
	CYCLE,
	K4,
	K5,
	K6,
	K7,
	K8,
	NSHAPES
};

extern const Shape shapes[NSHAPES];

/* How vertices become keys. */
typedef enum KeyStyle
{
	KEYS_DENSE,
	KEYS_OFFSET,
	KEYS_NEGATIVE,
	KEYS_SCATTERED_32,
	KEYS_SCATTERED_64,
	KEYS_LOWEST,
	KEYS_HIGHEST,
	KEYS_BOTH_ENDS_32,
	KEYS_BOTH_ENDS_64,
	KEYS_ALIKE_IN_32_BITS,
	NKEY_STYLES
} KeyStyle;

/* Zeroed, it gives dense 4-byte keys with no NULL. */
typedef struct InputStyle
{
	KeyStyle keys;
	bool wide[INPUT_COLUMNS]; /* 8 bytes even if 4 would do */
	uint32_t null_percent[INPUT_COLUMNS];
} InputStyle;

typedef struct Problem
{
	JoinProblem join;
	JoinColumn columns[JOIN_MAX_ATOMS][INPUT_COLUMNS];
	JoinComparison comparisons[MAX_COMPARISONS];
} Problem;

/* Each atom reads columns 0 and 1 of input 0, from its lower variable. All keys are listed. */
extern Problem *problem_create(int shape);

/* The same, with the graph as that input in the zeroed style. Clears the graph. */
extern Problem *problem_on_graph(int shape, Graph *graph);

/* Gives the input's number, and clears the graph. */
extern int problem_add_input(Problem *problem, Graph *graph, const InputStyle *style);

extern JoinAtom *problem_atom(Problem *problem, int var, int other_var);
extern void problem_compare(Problem *problem, JoinOperand left, int accept, JoinOperand right);
extern void problem_list_rows(Problem *problem);
extern void problem_free(Problem *problem);

static inline JoinOperand
key_operand(int var)
{
	return (JoinOperand){.var = var};
}

static inline JoinOperand
row_operand(int atom, int column)
{
	return (JoinOperand){.var = -1, .atom = atom, .column = column};
}

#endif
