/* The values that one variable can take, given those above it, a chunk at a time. */
#ifndef XLOG_TREE_CURSOR_H
#define XLOG_TREE_CURSOR_H

#include "engine/cpu/intersect.h"
#include "engine/cpu/tree_index.h"

#define MAX_CHUNK 512u

/* One level of one atom, as one thread sees it. */
typedef struct Probe
{
	const AtomIndex *index;
	const Trie *trie; /* NULL at level 0 */
	const uint32_t *above; /* the bound node of the level above */
	uint32_t node; /* its own, past level 0 */
	uint32_t *nodes; /* of the chunk's vertices, if anything needs them */
	bool excludes; /* its vertices are the ones that do not pass */

	VertexList list;
	const uint32_t *bitmap; /* of the list, if there is one */

	/* A list that outlasts the parent variable's binding gets a bitmap once that has paid. */
	bool outlasts_parent;
	MarkedSet marks;
	uint64_t debt;
} Probe;

/* How the variable must compare with one above it, or with itself if that is NULL. */
typedef struct Bound
{
	const uint32_t *other;
	int accept;
} Bound;

typedef struct Cursor
{
	const SimdKernels *simd;
	uint32_t null_vertex;
	uint32_t chunk_limit;
	bool only_counts; /* a chunk has a size, and no vertices */
	bool has_gaps; /* some bound is <> */
	int nprobes;
	Probe **probes;
	int nbounds;
	Bound *bounds;
	uint32_t *kept; /* room for a chunk each */
	uint32_t *picks;

	Probe *driver; /* whose list is read; the others are looked up */
	uint32_t from;
	uint32_t to;
	VertexList chunk;
} Cursor;

/* Over the vertices in [low, high). */
extern void cursor_open(Cursor *cursor, uint32_t low, uint32_t high, Worker *worker);

/* A chunk is never empty. False at the end, or if the engine has failed. */
extern bool cursor_next(Cursor *cursor, Worker *worker);

#endif
