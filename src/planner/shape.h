/* Triangles, 4-cycles and cliques in a query's join graph. */
#ifndef XLOG_SHAPE_H
#define XLOG_SHAPE_H

#include "nodes/pathnodes.h"

#include "engine/join.h"
#include "route.h"

/* A relation that joins two variables. key[0] is the earlier column of the two. */
typedef struct ShapeAtom
{
	RelOptInfo *rel;
	int var[2];
	EquivalenceMember *key[2];
} ShapeAtom;

/* A variable is an equivalence class. Those of a 4-cycle stand in the order of the cycle. */
typedef struct Shape
{
	Route route;
	Relids relids;
	bool pinned; /* some variable is equated with a constant */
	int nvars;
	EquivalenceClass *vars[JOIN_MAX_VARS];
	int natoms;
	ShapeAtom atoms[JOIN_MAX_ATOMS];
	int atom_between[JOIN_MAX_VARS][JOIN_MAX_VARS]; /* or -1 */
} Shape;

extern List *find_shapes(PlannerInfo *root);

#endif
