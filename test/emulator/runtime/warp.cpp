#include "warp.hpp"

#include <algorithm>

#include "context.hpp"

using namespace emulator;

#define foreach_lane(lane, mask) \
	for (unsigned rest_##lane = (mask), lane = 0; \
		 rest_##lane != 0 && (lane = __builtin_ctz(rest_##lane), true); \
		 rest_##lane &= rest_##lane - 1)

/* The lanes in a thread's mask that do not wait where it does. */
static unsigned
absentees(const Warp &warp, const Thread &thread)
{
	unsigned absent = thread.mask & ~warp.alive;

	foreach_lane(lane, thread.mask & warp.alive) if (!wait_together(warp.lanes[lane], thread))
		absent |= 1u << lane;
	return absent;
}

static void
report_divergence(const Warp &warp, unsigned lane)
{
	const Thread &thread = warp.lanes[lane];
	unsigned absent = __builtin_ctz(absentees(warp, thread));
	const Thread &other = warp.lanes[absent];
	const char *reason = (warp.alive >> absent & 1) == 0	   ? "has exited"
						 : other.site.line != thread.site.line ? "waits elsewhere"
						 : other.mask != thread.mask		   ? "has another mask"
															   : "waits elsewhere";

	violation(cudaErrorIllegalInstruction, "divergent warp operation at %s:%d: lane %u %s",
			  thread.site.file, thread.site.line, absent, reason);
}

static unsigned
source_lane(const Thread &thread, unsigned lane)
{
	unsigned operand = thread.operand % LANES;

	switch (thread.kind)
	{
		case Meeting::SHUFFLE_UP:
			return operand <= lane ? lane - operand : lane;
		case Meeting::SHUFFLE_DOWN:
			return lane + operand < LANES ? lane + operand : lane;
		case Meeting::SHUFFLE_XOR:
			return lane ^ operand;
		default:
			return operand;
	}
}

/* Each lane learns of the others' accesses, and of all that those had learnt of. */
static void
order_lanes(unsigned mask)
{
	Stamp now = ordering.tick();

	if (mask == ~0u)
	{
		ordering.warp_synced = now;
		return;
	}
	for (unsigned other = 0; other < LANES; other++)
	{
		Stamp seen = mask >> other & 1 ? now : 0;

		foreach_lane(lane, mask) seen = std::max(seen, ordering.synced[lane][other]);
		foreach_lane(lane, mask) ordering.synced[lane][other] = seen;
	}
}

/* Votes and shuffles do not order memory. */
static void
complete(Warp &warp, Meeting kind, unsigned mask)
{
	unsigned ballot = 0;

	if (kind == Meeting::SYNCWARP)
		order_lanes(mask);
	else if (kind == Meeting::BALLOT)
	{
		foreach_lane(lane, mask) ballot |= warp.lanes[lane].value << lane;
		foreach_lane(lane, mask) warp.lanes[lane].result = ballot;
	}
	else
		foreach_lane(lane, mask)
		{
			Thread &thread = warp.lanes[lane];
			unsigned source = source_lane(thread, lane);

			if ((mask >> source & 1) == 0)
			{
				violation(cudaErrorIllegalInstruction,
						  "shuffle at %s:%d from lane %u, which is not in the mask",
						  thread.site.file, thread.site.line, source);
				return;
			}
			thread.result = warp.lanes[source].value;
		}
}

unsigned
emulator::complete_warp_operations(Warp &warp)
{
	unsigned released = 0;
	unsigned stuck = 0;

	foreach_lane(lane, warp.alive)
	{
		const Thread &thread = warp.lanes[lane];

		if (released >> lane & 1 || thread.kind == Meeting::SYNCTHREADS)
			continue;
		if (absentees(warp, thread) != 0)
			stuck |= 1u << lane;
		else
		{
			complete(warp, thread.kind, thread.mask);
			released |= thread.mask;
		}
	}

	/* While some lanes can go on, they may yet come to where the others wait. */
	if (released == 0 && stuck != 0)
		report_divergence(warp, __builtin_ctz(stuck));
	return context.sticky_error == cudaSuccess ? released : 0;
}
