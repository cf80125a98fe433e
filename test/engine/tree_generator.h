/* Valid SHAPE_TREE problems: small random ones, and larger ones with a purpose each. */
#ifndef XLOG_TEST_TREE_GENERATOR_H
#define XLOG_TEST_TREE_GENERATOR_H

#include "problem.h"

typedef enum TreeForm
{
	FORM_PATH,
	FORM_STAR,
	FORM_CYCLE,
	FORM_DIAMOND, /* each variable is joined to the two above it */
	FORM_WIDE, /* atoms of up to four variables, which share several */
	FORM_ANY,
	NFORMS
} TreeForm;

extern const char *const form_names[NFORMS];

/* Just variable 0, with no input. */
extern Problem *tree_create(void);

/* These two give the number of what they add. The atom reads the first columns, in order. */
extern int tree_add_var(Problem *problem, int parent);
extern int tree_add_atom(Problem *problem, int input, int scope, uint64_t vars);

extern void tree_accumulate(Problem *problem, AccumulatorKind kind, int atom, int column);
extern void tree_list(Problem *problem, uint64_t vars);

/* Atom i joins variables i and i + 1. Nothing is listed. Clears the graph. */
extern Problem *tree_path(int natoms, Graph *graph, const InputStyle *style);

extern Problem *generate_tree(TreeForm form, uint64_t seed);

#endif
