#include "results.cuh"

#include <type_traits>

/* What the packing kernel needs to know. */
struct Packing
{
	Frontier results;
	const int64_t *keys;
	int nvars;
	int natoms;
	int row_columns[JOIN_MAX_ATOMS];
	JoinBatch batch; /* in device memory */
};

/* Turn vertices back into keys, and lay the listed columns side by side for one copy. */
static __global__ void
pack_kernel(const __grid_constant__ Packing packing)
{
	const JoinBatch &batch = packing.batch;
	auto *last = const_cast<JoinPosition *>(batch.last);
	uint64_t i = thread_number();

	if (i >= batch.size)
		return;
	for (int var = 0; var < CERTIFIED_MAX_VARS; var++)
	{
		bool is_last = i == batch.size - 1;
		bool is_read = var < packing.nvars && (is_last || batch.keys[var] != nullptr);
		int64_t key = is_read ? packing.keys[packing.results.cell(var, i)] : 0;

		if (batch.keys[var] != nullptr)
			batch.keys[var][i] = key;
		if (is_last)
			last->keys[var] = key;
	}
	for (int atom = 0; atom < JOIN_MAX_ATOMS; atom++)
	{
		bool is_opened = atom < packing.natoms && packing.row_columns[atom] >= 0;
		uint32_t row = is_opened ? packing.results.cell(packing.row_columns[atom], i) : 0;

		if (batch.rows[atom] != nullptr)
			batch.rows[atom][i] = row;
		if (i == batch.size - 1)
			last->rows[atom] = row;
	}
	if (batch.repeats != nullptr)
		batch.repeats[i] = packing.results.weights[i];
}

Results::Results(Session &session, const JoinProblem &problem, const Graph &graph,
				 Pipeline &pipeline)
	: session(session), problem(problem), graph(graph), pipeline(pipeline)
{
	size_t bytes = lay_out(nullptr, pipeline.results().capacity, batch);

	for (Slot &slot : slots)
		slot = {session.allocate<char>(bytes), static_cast<char *>(session.allocate_pinned(bytes)),
				session.create_event(), session.create_event(), 0};
}

/* Point a batch into a buffer, the widest columns first. Returns the bytes that it takes. */
size_t
Results::lay_out(char *buffer, uint32_t size, JoinBatch &batch) const
{
	size_t bytes = 0;
	auto take = [&](auto *&column, size_t count)
	{
		using Pointer = std::remove_reference_t<decltype(column)>;

		column = buffer != nullptr ? reinterpret_cast<Pointer>(buffer + bytes) : nullptr;
		bytes += count * sizeof(*column);
	};

	batch = {};
	batch.size = size;
	take(batch.last, 1);
	for (int var = 0; var < problem.nvars; var++)
		if (problem.var_listed[var])
			take(batch.keys[var], size);
	if (pipeline.results().weights != nullptr)
		take(batch.repeats, size);
	for (int atom = 0; atom < problem.natoms; atom++)
		if (problem.atoms[atom].listed)
			take(batch.rows[atom], size);
	return bytes;
}

/* Produce the next results and start their copy. The slot's last copy has been waited for. */
void
Results::fill(Slot &slot)
{
	Packing packing = {pipeline.results(), graph.keys, problem.nvars, problem.natoms, {}, {}};

	slot.size = pipeline.next_results();
	if (slot.size == 0)
		return;
	for (int atom = 0; atom < problem.natoms; atom++)
		packing.row_columns[atom] = pipeline.row_column(atom);

	size_t bytes = lay_out(slot.on_device, slot.size, packing.batch);

	session.launch(pack_kernel, slot.size, packing);
	CHECKED(cudaEventRecord, slot.packed, session.kernel_stream);
	CHECKED(cudaStreamWaitEvent, session.copy_stream, slot.packed, 0);
	CHECKED(cudaMemcpyAsync, slot.on_host, slot.on_device, bytes, cudaMemcpyDeviceToHost,
			session.copy_stream);
	CHECKED(cudaEventRecord, slot.copied, session.copy_stream);
}

const JoinBatch *
Results::next_batch()
{
	Slot &slot = slots[next_slot];

	if (!is_filled)
	{
		/* A rewind may have left a copy under way. */
		CHECKED(cudaStreamSynchronize, session.copy_stream);
		fill(slot);
		is_filled = true;
	}
	if (slot.size == 0)
		return nullptr;

	next_slot = 1 - next_slot;
	fill(slots[next_slot]);
	CHECKED(cudaEventSynchronize, slot.copied);
	lay_out(slot.on_host, slot.size, batch);
	return &batch;
}

void
Results::rewind()
{
	pipeline.rewind();
	is_filled = false;
}
