/*
 * Which earlier accesses are ordered before the running one. Operations, blocks,
 * barrier phases and warps run one after another under one clock, so the time of
 * an access is enough to tell which of them made it.
 */
#ifndef XLOG_EMULATOR_ORDERING_HPP
#define XLOG_EMULATOR_ORDERING_HPP

#include <cstdint>
#include <vector>

namespace emulator
{

constexpr unsigned LANES = 32;

/* A time in the high bits, and these below it. */
using Stamp = uint64_t;

constexpr Stamp STAMP_LANE = LANES - 1;
constexpr Stamp STAMP_SEVERAL_LANES = 1 << 5;
constexpr Stamp STAMP_ATOMIC = 1 << 6;
constexpr int STAMP_BYTES_SHIFT = 8; /* a bit for each byte of the word */
constexpr Stamp STAMP_BYTES = 0xf << STAMP_BYTES_SHIFT;
constexpr Stamp TICK = 1 << 12;

struct Period
{
	Stamp begin;
	Stamp end;
};

enum class Rival
{
	NONE,
	LANE,
	WARP,
	BLOCK,
	STREAM
};

struct Ordering
{
	Stamp now = TICK;
	unsigned lane = 0;

	/* When the running ones began. A phase lasts from one __syncthreads to the next. */
	Stamp operation = 0;
	Stamp block = 0;
	Stamp phase = 0;
	Stamp warp = 0;

	/* The last __syncwarp of all lanes, and what lane a has seen of lane b through partial ones. */
	Stamp warp_synced = 0;
	Stamp synced[LANES][LANES] = {};

	/* Operations of other streams that ran earlier, though nothing made them. */
	std::vector<Period> unordered;

	Stamp
	tick()
	{
		return now += TICK;
	}

	Rival
	rival(Stamp stamp) const
	{
		if (stamp >= warp)
		{
			bool is_several = (stamp & STAMP_SEVERAL_LANES) != 0;
			unsigned other = is_several ? lane : stamp & STAMP_LANE;

			if (stamp < warp_synced || (other == lane && !is_several))
				return Rival::NONE;
			return stamp < synced[lane][other] ? Rival::NONE : Rival::LANE;
		}
		if (stamp >= block)
			return stamp >= phase ? Rival::WARP : Rival::NONE;
		if (stamp >= operation)
			return Rival::BLOCK;
		for (const Period &period : unordered)
			if (stamp >= period.begin && stamp < period.end)
				return Rival::STREAM;
		return Rival::NONE;
	}
};

extern Ordering ordering;

} /* namespace emulator */

#endif
