/* Barriers, warp operations, races and launches. */
#include "selftest.cuh"

static bool
reduces()
{
	unsigned *total = zeroed(1);
	auto body = [=]
	{
		__shared__ unsigned sums[4];
		unsigned sum = blockIdx.x * blockDim.x + threadIdx.x;

		for (unsigned distance = 16; distance > 0; distance /= 2)
			sum += __shfl_down_sync(ALL, sum, distance);
		if (threadIdx.x % 32 == 0)
			sums[threadIdx.x / 32] = sum;
		__syncthreads();
		if (threadIdx.x < 4)
			atomicAdd(total, sums[threadIdx.x]);
	};

	launch(5, 128, body);
	return fetch(total) == 640 * 639 / 2;
}

static bool
votes()
{
	unsigned *right = zeroed(1);
	auto body = [=]
	{
		unsigned lane = threadIdx.x;
		unsigned half = lane < 16 ? 0xffff : 0xffff0000;
		unsigned count = __ballot_sync(half, lane % 2 == 1) == (half & 0xaaaaaaaa);

		count += __all_sync(half, lane < 17) == (lane < 16);
		count += __any_sync(half, lane == 3) == (lane < 16);
		count += __shfl_sync(ALL, lane * 3, 7) == 21;
		count += __shfl_up_sync(ALL, lane, 2) == (lane < 2 ? lane : lane - 2);
		count += __shfl_xor_sync(ALL, uint64_t{lane} << 40, 5) == uint64_t{lane ^ 5} << 40;
		atomicAdd(right, count);
	};

	launch(1, 32, body);
	return fetch(right) == 6 * 32;
}

static bool
exchanges()
{
	unsigned *out = zeroed(64);
	auto body = [=]
	{
		__shared__ unsigned cells[64];

		cells[threadIdx.x] = threadIdx.x;
		__syncwarp(threadIdx.x < 16 ? 0xffff : 0xffff0000);
		unsigned neighbour = cells[threadIdx.x ^ 1];

		__syncwarp();
		cells[threadIdx.x] = neighbour;
		atomicAdd(&out[threadIdx.x], neighbour);
	};

	launch(3, 32, body);
	return fetch(out + 20) == 3 * 21;
}

static bool
shuffles_order()
{
	unsigned *clock = zeroed(1);
	unsigned *times = undefined(16 * 128);
	auto body = [=] { times[blockIdx.x * 128 + threadIdx.x] = atomicAdd(clock, 1); };
	bool block_overtakes = false;
	bool warp_overtakes = false;

	launch(16, 128, body);
	for (unsigned i = 128; i < 16 * 128; i += 128)
	{
		block_overtakes |= fetch(times + i) < fetch(times + i - 128);
		warp_overtakes |= fetch(times + i + 32) < fetch(times + i);
	}
	return block_overtakes && warp_overtakes;
}

static void
barrier_after_exit()
{
	auto body = [=]
	{
		if (threadIdx.x < 32)
			__syncthreads();
	};

	launch(1, 64, body);
}

static void
two_barriers()
{
	auto body = [=]
	{
		if (threadIdx.x < 32)
			__syncthreads();
		if (threadIdx.x >= 32)
			__syncthreads();
	};

	launch(1, 64, body);
}

static void
vote_after_exit()
{
	auto body = [=]
	{
		if (threadIdx.x != 5)
			__ballot_sync(ALL, 1);
	};

	launch(1, 32, body);
}

static void
two_votes()
{
	auto body = [=]
	{
		if (threadIdx.x < 9)
			__ballot_sync(ALL, 1);
		if (threadIdx.x >= 9)
			__ballot_sync(ALL, 1);
	};

	launch(1, 32, body);
}

static void
vote_for_barrier()
{
	unsigned *out = zeroed(64);
	auto body = [=]
	{
		__shared__ unsigned cells[64];

		cells[threadIdx.x] = 1;
		__ballot_sync(ALL, 1);
		out[threadIdx.x] = cells[threadIdx.x ^ 1];
	};

	launch(1, 32, body);
}

static void
overwrite_too_soon()
{
	unsigned *out = zeroed(64);
	auto body = [=]
	{
		__shared__ unsigned cells[64];

		cells[threadIdx.x] = 1;
		__syncwarp();
		out[threadIdx.x] = cells[0];
		__ballot_sync(ALL, 1);
		cells[threadIdx.x] = 2;
	};

	launch(1, 32, body);
}

static void
narrow_syncwarp()
{
	unsigned *out = zeroed(64);
	auto body = [=]
	{
		__shared__ unsigned cells[64];

		cells[threadIdx.x] = 1;
		__syncwarp(threadIdx.x < 16 ? 0xffff : 0xffff0000);
		out[threadIdx.x] = cells[threadIdx.x ^ 16];
	};

	launch(1, 32, body);
}

static void
warps_race()
{
	unsigned *out = zeroed(64);
	auto body = [=]
	{
		__shared__ unsigned cells[64];

		cells[threadIdx.x] = 1;
		__syncthreads();
		out[threadIdx.x] = cells[threadIdx.x ^ 32];
		__syncwarp();
		cells[threadIdx.x] = 2;
	};

	launch(1, 64, body);
}

static void
blocks_write()
{
	unsigned *out = zeroed(64);
	auto body = [=] { *out = blockIdx.x; };

	launch(2, 1, body);
}

static void
block_reads_block()
{
	unsigned *out = zeroed(64);
	auto body = [=] { out[blockIdx.x] = out[0] + 1; };

	launch(2, 1, body);
}

static void
atomic_and_plain()
{
	unsigned *out = zeroed(64);
	auto body = [=]
	{
		if (blockIdx.x == 0)
			atomicAdd(out, 1);
		else
			out[1] = out[0];
	};

	launch(2, 1, body);
}

static void
large_parameters()
{
	unsigned *out = zeroed(64);
	unsigned table[1024] = {};
	auto body = [=] { *out = table[threadIdx.x]; };

	launch(1, 1, body);
}

static void
dead_stream()
{
	cudaStreamDestroy(stream);
	launch(1, 1, [] {});
}

static bool
claims()
{
	auto *slot = zeroed<unsigned long long>(1);
	unsigned *winners = zeroed(1);
	unsigned *lanes = zeroed(1);
	auto body = [=]
	{
		atomicAdd(winners, atomicCAS(slot, 0, threadIdx.x + 1) == 0);
		atomicOr(lanes, 1u << threadIdx.x);
	};

	launch(2, 32, body);
	return fetch(winners) == 1 && fetch(slot) != 0 && fetch(lanes) == ALL;
}

void
test_kernels()
{
	passes("a reduction by shuffles, shared memory and atomics is right", reduces);
	passes("votes and shuffles give each lane its value", votes);
	passes("one thread wins an atomicCAS, and atomicOr loses no bit", claims);
	passes("__syncwarp orders the lanes that it names", exchanges);
	passes("blocks and warps run in shuffled order", shuffles_order);
	caught("a barrier that a warp skips", "divergent barrier", barrier_after_exit);
	caught("warps at two barriers", "divergent barrier", two_barriers);
	caught("a vote that names a lane that exited", "lane 5 has exited", vote_after_exit);
	caught("lanes at two votes", "lane 9 waits elsewhere", two_votes);
	caught("masks that differ", "has another mask",
		   [] { launch(1, 32, [] { __syncwarp(threadIdx.x == 1 ? 3 : ALL); }); });
	caught("a lane outside its mask", "not in its own mask",
		   [] { launch(1, 2, [] { __syncwarp(1); }); });
	caught("a shuffle from outside the mask", "from lane 2, which is not in the mask",
		   [] { launch(1, 2, [] { __shfl_sync(3, 1, 2); }); });
	caught("a vote in place of __syncwarp",
		   "race between lanes on shared memory: read after a write", vote_for_barrier);
	caught("a write of what other lanes still read",
		   "race between lanes on shared memory: write after a read", overwrite_too_soon);
	caught("a __syncwarp with too few lanes", "race between lanes", narrow_syncwarp);
	caught("a race between warps", "race between warps on shared memory", warps_race);
	caught("two blocks that write one word", "race between blocks on device memory", blocks_write);
	caught("a block that reads another's result", "race between blocks", block_reads_block);
	caught("a plain read beside an atomic", "race between blocks", atomic_and_plain);
	caught("an empty grid", "illegal launch: the grid is empty", [] { launch(0, 1, [] {}); });
	caught("an empty block", "illegal launch: the block is empty", [] { launch(1, 0, [] {}); });
	caught("a large grid", "the grid is too large", [] { launch(1u << 31, 1, [] {}); });
	caught("a large block", "the block is too large", [] { launch(1, dim3(33, 32), [] {}); });
	caught("large parameters", "the parameters are too large", large_parameters);
	caught("a launch on a dead stream", "dead or default stream", dead_stream);
}
