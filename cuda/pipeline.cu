#include "pipeline.cuh"

#include <algorithm>

/* A frontier holds this many bindings for each input row, within bounds. */
constexpr uint64_t BINDINGS_PER_ROW = 4;
constexpr uint64_t MIN_FRONTIER = 1024;
constexpr uint64_t MAX_FRONTIER = uint64_t{1} << 20;

/* The last frontier is a batch of results, which goes to pinned memory. */
constexpr uint64_t MAX_RESULTS = uint64_t{1} << 16;

/* Most candidates fail, so a window may be much longer than the frontier that it fills. */
constexpr uint64_t CANDIDATES_PER_BINDING = 16;

Pipeline::Pipeline(Session &session, const JoinLayout &layout, const Graph &graph)
	: session(session), layout(layout), graph(graph)
{
	const JoinProblem &problem = *layout.problem;

	add_level(StepKind::ROOT);
	for (int var = 1; var < problem.nvars; var++)
		plan_vertex_step(var);
	for (int atom = 0; atom < problem.natoms; atom++)
	{
		row_columns[atom] = layout.opened[atom] ? static_cast<int>(levels.size()) : -1;
		if (layout.opened[atom])
			plan_row_step(atom);
	}
	for (int c = 0; c < problem.ncomparisons; c++)
		if (!compares_keys_only(&problem.comparisons[c]))
			plan_comparison(problem.comparisons[c]);

	slice_size = (problem.work_unit + WARP_SIZE - 1) / WARP_SIZE * WARP_SIZE;
	allocate_levels();
}

Pipeline::Level &
Pipeline::add_level(StepKind kind)
{
	Level level = {};

	level.step.kind = kind;
	level.step.column = static_cast<int>(levels.size());
	level.step.nvertices = graph.nvertices;
	level.weighted = !levels.empty() && levels.back().weighted;
	levels.push_back(level);
	return levels.back();
}

/* Where an atom joins two variables, its trie has applied their comparison already. */
void
Pipeline::plan_vertex_step(int var)
{
	Level &level = add_level(StepKind::VERTEX);

	for (int earlier = 0; earlier < var; earlier++)
	{
		int atom = layout.atom_between[earlier][var];

		if (atom >= 0)
		{
			const Trie &trie = graph.trie(earlier, var);
			bool weighs = trie.runs != nullptr && !layout.opened[atom];

			level.step.links[level.step.nlinks++] = {trie, earlier, var, weighs};
			level.weighted |= weighs;
		}
		else if (layout.order[earlier][var] != ORDER_ANY)
			level.tests.push_back({{earlier, var}, {}, layout.order[earlier][var]});
	}
}

void
Pipeline::plan_row_step(int atom)
{
	const int *vars = layout.problem->atoms[atom].var;
	int parent = std::min(vars[0], vars[1]);
	int child = std::max(vars[0], vars[1]);
	Step &step = add_level(StepKind::ROW).step;

	step.links[step.nlinks++] = {graph.trie(parent, child), parent, child, false};
}

/* A comparison is tested by the step that adds the later of its columns. */
void
Pipeline::plan_comparison(const JoinComparison &comparison)
{
	auto column_of = [&](const JoinOperand &operand)
	{ return operand.var >= 0 ? operand.var : row_columns[operand.atom]; };
	Test test = {{column_of(comparison.left), column_of(comparison.right)},
				 {graph.values_of(comparison.left), graph.values_of(comparison.right)},
				 comparison.accept};

	levels[std::max(test.columns[0], test.columns[1])].tests.push_back(test);
}

size_t
Pipeline::bytes_per_binding() const
{
	size_t bookkeeping = sizeof(uint8_t) + sizeof(uint32_t) + 2 * sizeof(uint64_t);
	size_t window = CANDIDATES_PER_BINDING * (sizeof(uint32_t) + sizeof(uint64_t)) / WARP_SIZE;
	size_t bytes = 0;

	for (const Level &level : levels)
		bytes += (level.step.column + 1) * sizeof(uint32_t) + bookkeeping + window;
	return bytes;
}

/* Smaller frontiers only mean more launches, so they take half of what is left at most. */
void
Pipeline::allocate_levels()
{
	uint64_t affordable = session.memory_left() / 2 / std::max(bytes_per_binding(), size_t{1});
	uint64_t capacity = std::clamp(std::min(graph.nrows * BINDINGS_PER_ROW, affordable),
								   MIN_FRONTIER, MAX_FRONTIER);
	uint64_t nslices = std::max(capacity * CANDIDATES_PER_BINDING / slice_size, uint64_t{1});
	Frontier previous = {nullptr, 1, nullptr};

	window_size = nslices * slice_size;
	scanner.emplace(session, std::max(capacity, nslices));
	total = session.allocate<uint64_t>(2);
	for (Level &level : levels)
	{
		Step &step = level.step;
		uint64_t size = &level == &levels.back() ? std::min(capacity, MAX_RESULTS) : capacity;

		step.in = previous;
		step.out = {session.allocate<uint32_t>((step.column + 1) * size),
					static_cast<uint32_t>(size),
					level.weighted ? session.allocate<uint64_t>(size) : nullptr};
		step.drivers = session.allocate<uint8_t>(step.in.capacity);
		step.firsts = session.allocate<uint32_t>(step.in.capacity);
		step.work = session.allocate<uint64_t>(step.in.capacity + 1);
		step.masks = session.allocate<uint32_t>(window_size / WARP_SIZE);
		step.outputs = session.allocate<uint64_t>(nslices + 1);
		step.ntests = static_cast<int>(level.tests.size());
		step.tests = step.ntests > 0 ? session.upload(level.tests.data(), step.ntests) : nullptr;
		level.on_device = session.upload(&step, 1);
		previous = step.out;
	}
}

/* Move a level to its next window, on a new frontier if need be. False at the end. */
bool
Pipeline::next_window(size_t depth)
{
	Level &level = levels[depth];
	Window &window = level.window;

	if (window.end == level.total_work)
	{
		/* The first level extends the one binding that has no columns. */
		uint32_t nbindings = depth > 0 ? produce(depth - 1) : !started;

		started = true;
		if (nbindings == 0)
			return false;
		measure_bindings(session, level.on_device, nbindings);
		level.total_work = scanner->scan(level.step.work, nbindings);
		window = {nbindings, slice_size, 0, 0};
	}
	window.begin = window.end;
	window.end = std::min(window.begin + window_size, level.total_work);
	return true;
}

/* Fill a level's output frontier. Returns the number of bindings; 0 at the end. */
uint32_t
Pipeline::produce(size_t depth)
{
	Level &level = levels[depth];

	while (level.emitted == level.noutputs)
	{
		if (!next_window(depth))
			return 0;
		select_candidates(session, level.on_device, level.window);
		level.noutputs = scanner->scan(level.step.outputs, level.window.nslices());
		level.emitted = 0;
	}

	auto size = static_cast<uint32_t>(
		std::min<uint64_t>(level.noutputs - level.emitted, level.step.out.capacity));

	emit_bindings(session, level.on_device, level.window, level.emitted, size);
	level.emitted += size;
	return size;
}

uint32_t
Pipeline::next_results()
{
	return produce(levels.size() - 1);
}

/* The last step's bindings are added up, never written. */
uint64_t
Pipeline::count()
{
	const Level &last = levels.back();

	rewind();
	CHECKED(cudaMemsetAsync, total, 0, 2 * sizeof(uint64_t), session.kernel_stream);
	while (next_window(levels.size() - 1))
	{
		add_up_candidates(session, last.on_device, last.window, total);
		session.wait();
	}
	rewind();
	return session.fetch(total + 1) != 0 ? UINT64_MAX : session.fetch(total);
}

void
Pipeline::rewind()
{
	started = false;
	for (Level &level : levels)
	{
		level.window = {};
		level.total_work = level.noutputs = level.emitted = 0;
	}
}
