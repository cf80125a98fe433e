/*
 * Brings results to the host through two pinned buffers. While one batch is
 * copied, on a stream of its own, the kernels work on the next.
 */
#ifndef XLOG_RESULTS_CUH
#define XLOG_RESULTS_CUH

#include "pipeline.cuh"

class Results
{
  public:
	Results(Session &session, const JoinProblem &problem, const Graph &graph, Pipeline &pipeline);

	/* Null at the end. */
	const JoinBatch *next_batch();
	void rewind();

  private:
	struct Slot
	{
		char *on_device;
		char *on_host;
		cudaEvent_t packed;
		cudaEvent_t copied;
		uint32_t size;
	};

	size_t lay_out(char *buffer, uint32_t size, JoinBatch &batch) const;
	void fill(Slot &slot);

	Session &session;
	const JoinProblem &problem;
	const Graph &graph;
	Pipeline &pipeline;
	Slot slots[2] = {};
	int next_slot = 0;
	bool is_filled = false; /* the next slot is */
	JoinBatch batch = {};
};

#endif
