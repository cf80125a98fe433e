/*
 * The steps of a join, run breadth first within a frontier and depth first
 * across them. Frontiers have a fixed size, so memory follows the inputs, and no
 * launch looks at more than a window of candidates, so each is short.
 */
#ifndef XLOG_PIPELINE_CUH
#define XLOG_PIPELINE_CUH

#include <optional>

#include "step.cuh"

class Pipeline
{
  public:
	Pipeline(Session &session, const JoinLayout &layout, const Graph &graph);

	/* Sticks at UINT64_MAX. */
	uint64_t count();

	/* Queue the next results into results(), in sorted order. Returns how many; 0 at the end. */
	uint32_t next_results();
	void rewind();

	const Frontier &
	results() const
	{
		return levels.back().step.out;
	}

	/* The frontier's column for an atom's rows, or -1 if the atom is not opened. */
	int
	row_column(int atom) const
	{
		return row_columns[atom];
	}

  private:
	struct Level
	{
		Step step;
		std::vector<Test> tests;
		bool weighted;
		const Step *on_device;

		/* How far it has come in its input frontier, and in the window's outputs. */
		uint64_t total_work;
		Window window;
		uint64_t noutputs;
		uint64_t emitted;
	};

	Level &add_level(StepKind kind);
	void plan_vertex_step(int var);
	void plan_row_step(int atom);
	void plan_comparison(const JoinComparison &comparison);
	size_t bytes_per_binding() const;
	void allocate_levels();
	bool next_window(size_t depth);
	uint32_t produce(size_t depth);

	Session &session;
	const JoinLayout &layout;
	const Graph &graph;
	std::vector<Level> levels;
	int row_columns[JOIN_MAX_ATOMS] = {};
	uint32_t slice_size = 0;
	uint64_t window_size = 0;
	bool started = false;
	std::optional<Scanner> scanner;
	uint64_t *total = nullptr;
};

#endif
