/* Bags of directed edges, from which the tests make their inputs. */
#ifndef XLOG_TEST_GRAPH_H
#define XLOG_TEST_GRAPH_H

#include "support.h"

typedef struct Edge
{
	uint32_t ends[2];
} Edge;

/* Starts zeroed. */
typedef struct Graph
{
	uint32_t size;
	uint32_t capacity;
	Edge *edges;
} Graph;

extern void graph_add(Graph *graph, uint32_t from, uint32_t to);

/* Edges from `hub` to each of first, first + 1, ... */
extern void graph_add_star(Graph *graph, uint32_t hub, uint32_t first, uint32_t count);

/* Edges between any vertices below `nvertices`: loops and duplicates may be among them. */
extern void graph_add_random(Graph *graph, Random *random, uint32_t nvertices, uint32_t count);

/* This share of the pairs below `nvertices`, each once and from the lower to the higher. */
extern void graph_add_ascending(Graph *graph, Random *random, uint32_t nvertices, uint32_t percent);

extern void graph_add_reverses(Graph *graph);
extern void graph_add_duplicates(Graph *graph, Random *random, uint32_t count);
extern void graph_shuffle(Graph *graph, Random *random);

/* Leaves the graph empty, and fit to use again. */
extern void graph_clear(Graph *graph);

#endif
