/* The threads of a warp, and how they meet. */
#ifndef XLOG_EMULATOR_WARP_HPP
#define XLOG_EMULATOR_WARP_HPP

#include <cuda_runtime.h>

#include "fiber.hpp"
#include "ordering.hpp"

namespace emulator
{

struct Thread
{
	Fiber fiber;
	char *stack;
	dim3 index;

	/* What it waits at. */
	Meeting kind;
	unsigned mask;
	unsigned operand;
	Site site;
	uint64_t value;
	uint64_t result;
};

struct Warp
{
	Thread lanes[LANES];
	unsigned first_thread;
	unsigned alive; /* a bit for each lane that has not exited */
};

inline bool
wait_together(const Thread &a, const Thread &b)
{
	return a.kind == b.kind && a.mask == b.mask && a.site.line == b.site.line &&
		   (a.site.file == b.site.file || __builtin_strcmp(a.site.file, b.site.file) == 0);
}

/*
 * With all live lanes waiting, complete the warp operations that can be. Returns the
 * lanes that may go on: none if all are at __syncthreads, or after a violation.
 */
unsigned complete_warp_operations(Warp &warp);

} /* namespace emulator */

#endif
