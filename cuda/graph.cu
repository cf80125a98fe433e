/*
 * Both jobs here are a sort followed by count, scan, emit: each element that
 * differs from the one before counts one, the scan numbers those, and a last
 * kernel writes them out. Keys give vertices that way, and pairs of vertices edges.
 */
#include "graph.cuh"

#include "search.cuh"

/* Positions in the array of all keys are 32-bit. */
constexpr uint64_t MAX_KEYS = INT32_MAX;

struct TrieSource
{
	const uint32_t *parents;
	const uint32_t *children;
	uint32_t nrows;
	uint32_t nvertices;
	int vertex_bits;
	int accept;
};

/* Keys are sorted as unsigned numbers: their distance from the least value of their width. */
static __global__ void
gather_keys(JoinColumn column, uint32_t nrows, uint64_t least, Pairs pairs, uint32_t offset)
{
	uint64_t row = thread_number();

	if (row >= nrows)
		return;
	pairs.keys[offset + row] = static_cast<uint64_t>(value_at(column, row)) - least;
	pairs.values[offset + row] = offset + static_cast<uint32_t>(row);
}

/* Keys from `limit` on count for nothing, unless it is 0. */
static __global__ void
count_firsts(const uint64_t *sorted, uint32_t size, uint64_t limit, uint64_t *counts)
{
	uint64_t i = thread_number();

	if (i <= size)
		counts[i] =
			i < size && (limit == 0 || sorted[i] < limit) && (i == 0 || sorted[i] != sorted[i - 1]);
}

static __global__ void
emit_vertices(Pairs sorted, uint32_t size, const uint64_t *numbers, uint64_t least, int64_t *keys,
			  uint32_t *vertices)
{
	uint64_t i = thread_number();

	if (i >= size)
		return;
	vertices[sorted.values[i]] = static_cast<uint32_t>(numbers[i + 1] - 1);
	if (numbers[i + 1] != numbers[i])
		keys[numbers[i]] = static_cast<int64_t>(sorted.keys[i] + least);
}

/* A row that the trie must not hold gets a parent past the last vertex, and so sorts last. */
__host__ __device__ inline uint64_t
rejected_pair(const TrieSource &source)
{
	return static_cast<uint64_t>(source.nvertices) << source.vertex_bits;
}

static __global__ void
gather_pairs(TrieSource source, Pairs pairs)
{
	uint64_t row = thread_number();

	if (row >= source.nrows)
		return;
	uint64_t parent = source.parents[row];
	uint64_t child = source.children[row];

	pairs.keys[row] = accepts(source.accept, parent, child) ? parent << source.vertex_bits | child
															: rejected_pair(source);
	pairs.values[row] = static_cast<uint32_t>(row);
}

static __global__ void
reject_nulls(TrieSource source, const bool *nulls, uint64_t *pairs)
{
	uint64_t row = thread_number();

	if (row < source.nrows && nulls[row])
		pairs[row] = rejected_pair(source);
}

static __global__ void
emit_starts(TrieSource source, const uint64_t *pairs, const uint64_t *edges, uint32_t *starts,
			uint64_t *rows_kept)
{
	uint64_t vertex = thread_number();

	if (vertex > source.nvertices)
		return;
	uint32_t first = first_not_below(pairs, 0, source.nrows, vertex << source.vertex_bits);

	starts[vertex] = static_cast<uint32_t>(edges[first]);
	if (vertex == source.nvertices)
		*rows_kept = first;
}

static __global__ void
emit_edges(const uint64_t *pairs, uint32_t rows_kept, int vertex_bits, const uint64_t *edges,
		   uint32_t *children, uint32_t *runs)
{
	uint64_t i = thread_number();
	bool starts_edge = i < rows_kept && edges[i + 1] != edges[i];

	if (starts_edge)
		children[edges[i]] = static_cast<uint32_t>(pairs[i] & ((uint64_t{1} << vertex_bits) - 1));
	if (runs != nullptr && (starts_edge || i == rows_kept))
		runs[edges[i]] = static_cast<uint32_t>(i);
}

/* For each sorted key, how many distinct ones come before it. Their number goes in `total`. */
static uint64_t *
number_distinct(Session &session, const uint64_t *sorted, uint32_t size, uint64_t limit,
				uint64_t &total)
{
	uint64_t *numbers = session.allocate<uint64_t>(uint64_t{size} + 1);
	Scanner scanner(session, size);

	session.launch(count_firsts, uint64_t{size} + 1, sorted, size, limit, numbers);
	total = scanner.scan(numbers, size);
	scanner.deallocate();
	return numbers;
}

Graph::Graph(Session &session, const JoinLayout &layout)
	: session(session), layout(layout), problem(*layout.problem)
{
	upload_columns();
	number_keys();
	build_tries();
}

void
Graph::upload_columns()
{
	for (int i = 0; i < problem.ninputs; i++)
		columns.emplace_back(problem.inputs[i].ncolumns);
	for (int a = 0; a < problem.natoms; a++)
		for (int column : problem.atoms[a].column)
			columns[problem.atoms[a].input][column].is_key = true;
	for (int c = 0; c < problem.ncomparisons; c++)
		for (const JoinOperand &operand :
			 {problem.comparisons[c].left, problem.comparisons[c].right})
			if (operand.var < 0)
				columns[problem.atoms[operand.atom].input][operand.column].is_compared = true;

	for (int i = 0; i < problem.ninputs; i++)
	{
		const JoinInput &input = problem.inputs[i];

		nrows += input.nrows;
		for (int c = 0; c < input.ncolumns; c++)
		{
			const JoinColumn &source = input.columns[c];
			Column &column = columns[i][c];

			if (!column.is_key && !column.is_compared)
				continue;
			column.data.width = source.width;
			column.data.values = session.upload(static_cast<const char *>(source.values),
												size_t{input.nrows} * source.width);
			if (source.nulls != nullptr)
				column.data.nulls = session.upload(source.nulls, input.nrows);
		}
	}
}

/* What stands in for a NULL gets a vertex too, which no trie will hold. */
void
Graph::number_keys()
{
	uint64_t size = 0;
	int bits = 32;

	for (int i = 0; i < problem.ninputs; i++)
		for (const Column &column : columns[i])
			if (column.is_key)
			{
				size += problem.inputs[i].nrows;
				bits = column.data.width == 8 ? 64 : bits;
			}
	if (size > MAX_KEYS)
		throw OverBudget{};

	uint64_t least = static_cast<uint64_t>(bits == 64 ? INT64_MIN : int64_t{INT32_MIN});
	Pairs pairs = {session.allocate<uint64_t>(size), session.allocate<uint32_t>(size)};
	uint32_t offset = 0;

	all_vertices = session.allocate<uint32_t>(size);
	for (int i = 0; i < problem.ninputs; i++)
		for (Column &column : columns[i])
			if (column.is_key)
			{
				uint32_t rows = problem.inputs[i].nrows;

				session.launch(gather_keys, rows, column.data, rows, least, pairs, offset);
				column.vertices = all_vertices + offset;
				offset += rows;
				if (!column.is_compared)
					session.deallocate(column.data.values);
			}
	sort_pairs(session, pairs, size, bits);

	uint64_t distinct = 0;
	uint64_t *numbers = number_distinct(session, pairs.keys, offset, 0, distinct);
	int64_t *vertex_keys = session.allocate<int64_t>(distinct);

	session.launch(emit_vertices, size, pairs, offset, numbers, least, vertex_keys, all_vertices);
	nvertices = static_cast<uint32_t>(distinct);
	keys = vertex_keys;
	session.deallocate(numbers);
	session.deallocate(pairs.keys);
	session.deallocate(pairs.values);
}

Trie
Graph::build_trie(const TrieSpec &spec)
{
	const std::vector<Column> &input = columns[spec.input];
	uint32_t rows = problem.inputs[spec.input].nrows;
	TrieSource source = {input[spec.parent_column].vertices,
						 input[spec.child_column].vertices,
						 rows,
						 nvertices,
						 32 - __builtin_clz(nvertices | 1),
						 spec.accept};
	Pairs pairs = {session.allocate<uint64_t>(rows), session.allocate<uint32_t>(rows)};

	session.launch(gather_pairs, rows, source, pairs);
	for (size_t c = 0; c < input.size(); c++)
		if (spec.not_null >> c & 1)
			session.launch(reject_nulls, rows, source, input[c].data.nulls, pairs.keys);
	sort_pairs(session, pairs, rows, 2 * source.vertex_bits);

	uint64_t nedges = 0;
	uint64_t *edges = number_distinct(session, pairs.keys, rows, rejected_pair(source), nedges);
	uint32_t *starts = session.allocate<uint32_t>(uint64_t{nvertices} + 1);
	uint64_t *rows_kept = session.allocate<uint64_t>(1);

	session.launch(emit_starts, uint64_t{nvertices} + 1, source, pairs.keys, edges, starts,
				   rows_kept);

	uint64_t kept = session.fetch(rows_kept);
	uint32_t *children = session.allocate<uint32_t>(nedges);
	uint32_t *runs = nedges < kept ? session.allocate<uint32_t>(nedges + 1) : nullptr;

	session.launch(emit_edges, kept + 1, pairs.keys, static_cast<uint32_t>(kept),
				   source.vertex_bits, edges, children, runs);
	session.deallocate(rows_kept);
	session.deallocate(edges);
	session.deallocate(pairs.keys);
	if (!spec.keep_rows)
		session.deallocate(pairs.values);
	return {starts, children, runs, spec.keep_rows ? pairs.values : nullptr};
}

/* Atoms with the same input and column order share one trie. */
void
Graph::build_tries()
{
	TrieSpec specs[JOIN_MAX_ATOMS];

	for (int a = 0; a < problem.natoms; a++)
	{
		const int *vars = problem.atoms[a].var;
		int same = 0;

		specs[a] = layout_trie(&layout, ENGINE_MIN(vars[0], vars[1]), ENGINE_MAX(vars[0], vars[1]));
		while (same < a && !trie_spec_covers(&specs[same], &specs[a]))
			same++;
		tries[a] = same < a ? tries[same] : build_trie(specs[a]);
	}
	session.deallocate(all_vertices);
}

JoinColumn
Graph::values_of(const JoinOperand &operand) const
{
	if (operand.var >= 0)
		return {keys, sizeof(int64_t), nullptr};
	return columns[problem.atoms[operand.atom].input][operand.column].data;
}
