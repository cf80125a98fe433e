/* A shape, worked out far enough to be costed and then promoted. */
#ifndef XLOG_CANDIDATE_H
#define XLOG_CANDIDATE_H

#include "join_plan.h"
#include "planner/shape.h"
#include "stats/column_stats.h"

/* How the keys of a variable become integers. */
typedef struct KeyType
{
	Oid family; /* as encoding_family; InvalidOid if they take a dictionary */
	int dictionary;
	Oid opfamily; /* the btree family of the dictionary's equality */
} KeyType;

/* A variable or, if var is negative, a column of an atom. */
typedef struct Operand
{
	int var;
	int atom;
	Expr *column;
	Encoding encoding;
} Operand;

typedef struct Comparison
{
	Operand operands[2];
	int accept;
} Comparison;

/* One scan, which serves every atom that would read the same rows. */
typedef struct Input
{
	RelOptInfo *rel;
	Path *path;
	List *conditions; /* bare clauses that the path applies */
} Input;

typedef struct Candidate
{
	PlannerInfo *root;
	const Shape *shape;

	KeyType key_types[JOIN_MAX_VARS];
	int ndictionaries;
	PlanDictionary dictionaries[JOIN_MAX_VARS];

	List *comparisons; /* Comparisons, for the kernel */
	List *residual; /* RestrictInfos, for PostgreSQL to test on each result */
	List *gating; /* bare clauses that involve no row */

	int ninputs;
	Input inputs[JOIN_MAX_ATOMS];
	int input_of_atom[JOIN_MAX_ATOMS];

	ColumnStats key_stats[JOIN_MAX_ATOMS][2];
	int order[JOIN_MAX_VARS]; /* the variables, as they are bound */
} Candidate;

/* keys.c */
extern bool choose_key_types(Candidate *candidate);
extern Encoding key_encoding(const Candidate *candidate, int atom, int side);
extern int key_side(const Candidate *candidate, int atom, Expr *expr);
extern int atom_of_expr(const Candidate *candidate, Expr *expr);
extern Expr *variable_label(const Candidate *candidate, int position);

/* conditions.c */
extern bool sort_conditions(Candidate *candidate);
extern bool as_comparison(Candidate *candidate, Expr *clause, Comparison *comparison);

/* inputs.c */
extern void choose_inputs(Candidate *candidate);
extern Expr *expr_for_input(const Candidate *candidate, int atom, Expr *expr);

/* edge_order.c */
extern void order_along_edges(Candidate *candidate);

/* ordering.c */
extern void choose_variable_order(Candidate *candidate);

#endif
