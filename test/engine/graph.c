#include "graph.h"

void
graph_add(Graph *graph, uint32_t from, uint32_t to)
{
	if (graph->size == graph->capacity)
	{
		Edge *edges;

		graph->capacity = 2 * graph->capacity + 16;
		edges = realloc(graph->edges, graph->capacity * sizeof(Edge));
		if (edges == NULL)
			abort();
		graph->edges = edges;
	}
	graph->edges[graph->size++] = (Edge){{from, to}};
}

void
graph_add_star(Graph *graph, uint32_t hub, uint32_t first, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		graph_add(graph, hub, first + i);
}

void
graph_add_random(Graph *graph, Random *random, uint32_t nvertices, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t from = random_below(random, nvertices);

		graph_add(graph, from, random_below(random, nvertices));
	}
}

void
graph_add_ascending(Graph *graph, Random *random, uint32_t nvertices, uint32_t percent)
{
	for (uint32_t from = 0; from < nvertices; from++)
		for (uint32_t to = from + 1; to < nvertices; to++)
			if (random_percent(random, percent))
				graph_add(graph, from, to);
}

void
graph_add_reverses(Graph *graph)
{
	for (uint32_t i = 0, size = graph->size; i < size; i++)
		graph_add(graph, graph->edges[i].ends[1], graph->edges[i].ends[0]);
}

void
graph_add_duplicates(Graph *graph, Random *random, uint32_t count)
{
	for (uint32_t i = 0; i < count && graph->size > 0; i++)
	{
		Edge edge = graph->edges[random_below(random, graph->size)];

		graph_add(graph, edge.ends[0], edge.ends[1]);
	}
}

void
graph_shuffle(Graph *graph, Random *random)
{
	for (uint32_t i = 1; i < graph->size; i++)
	{
		uint32_t other = random_below(random, i + 1);
		Edge edge = graph->edges[i];

		graph->edges[i] = graph->edges[other];
		graph->edges[other] = edge;
	}
}

void
graph_clear(Graph *graph)
{
	free(graph->edges);
	*graph = (Graph){0};
}
