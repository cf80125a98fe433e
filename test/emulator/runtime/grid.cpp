/*
 * Runs a launch: blocks one at a time, in a block the warps one at a time up to
 * the next __syncthreads, and in a warp the lanes up to their next warp operation.
 */
#include "grid.hpp"

#include <numeric>

#include "context.hpp"
#include "shadow.hpp"
#include "streams.hpp"
#include "warp.hpp"

using namespace emulator;

constexpr uint64_t MAX_BLOCK_THREADS = 1024;
constexpr size_t MAX_PARAMETER_BYTES = 4096;

/* What kernels know as constants. */
dim3 thread_index asm("threadIdx");
dim3 block_index asm("blockIdx");
dim3 block_size asm("blockDim");
dim3 grid_size asm("gridDim");

Running emulator::running;

static Warp warps[MAX_BLOCK_THREADS / LANES];
static char *stacks;
static Fiber scheduler;
static Warp *current_warp;
static void (*current_kernel)(const void *);

static bool
is_healthy()
{
	return context.sticky_error == cudaSuccess;
}

/* The same after each reset, so that a failure repeats. */
static uint32_t
next_random()
{
	context.random = context.random * 6364136223846793005 + 1442695040888963407;
	return context.random >> 32;
}

/* Visit 0 to count - 1 from a random start by a random stride, which needs no memory. */
template <typename Visit>
static void
in_shuffled_order(uint64_t count, Visit visit)
{
	uint64_t next = next_random() % count;
	uint64_t stride = next_random() % count;

	while (std::gcd(stride, count) != 1)
		stride++;
	for (uint64_t i = 0; i < count && is_healthy(); i++, next = (next + stride) % count)
		visit(next);
}

static uint64_t
volume(dim3 size)
{
	return uint64_t{size.x} * size.y * size.z;
}

static dim3
position(uint64_t number, dim3 size)
{
	if (number < size.x)
		return dim3(number, 0, 0);
	return dim3(number % size.x, number / size.x % size.y, number / size.x / size.y);
}

void
emulator::abandon_thread()
{
	current_warp->alive &= ~(1u << ordering.lane);
	switch_fiber(&current_warp->lanes[ordering.lane].fiber, &scheduler);
}

static void
thread_main()
{
	current_kernel(running.parameters);
	abandon_thread();
}

uint64_t
emulator::meet(Meeting kind, unsigned mask, uint64_t value, unsigned operand, Site site)
{
	if (!running.in_thread)
		return violation(cudaErrorIllegalInstruction, "the host ran device code at %s:%d",
						 site.file, site.line);
	if ((mask >> ordering.lane & 1) == 0)
		violation(cudaErrorIllegalInstruction, "a lane is not in its own mask at %s:%d", site.file,
				  site.line);

	Thread &thread = current_warp->lanes[ordering.lane];

	thread.kind = kind;
	thread.mask = mask;
	thread.value = value;
	thread.operand = operand;
	thread.site = site;
	switch_fiber(&thread.fiber, &scheduler);
	return thread.result;
}

static void
start_warp(Warp &warp, unsigned first_thread)
{
	warp.first_thread = first_thread;
	warp.alive = 0;
	for (unsigned lane = 0; lane < LANES && first_thread + lane < volume(block_size); lane++)
	{
		Thread &thread = warp.lanes[lane];

		thread.stack = stacks + ((&warp - warps) * LANES + lane) * STACK_SIZE;
		thread.index = position(first_thread + lane, block_size);
		prepare_fiber(&thread.fiber, thread.stack, STACK_SIZE, thread_main);
		warp.alive |= 1u << lane;
	}
}

/* Until each lane has exited or waits at __syncthreads. */
static void
run_warp(Warp &warp)
{
	current_warp = &warp;
	ordering.warp = ordering.tick();
	for (unsigned ready = warp.alive; ready != 0; ready = complete_warp_operations(warp))
	{
		unsigned scramble = next_random() % LANES;

		for (unsigned i = 0; i < LANES; i++)
		{
			unsigned lane = i ^ scramble;
			Thread &thread = warp.lanes[lane];

			if ((ready >> lane & 1) == 0)
				continue;
			ordering.lane = lane;
			thread_index = thread.index;
			running.thread = warp.first_thread + lane;
			running.stack = thread.stack;
			running.in_thread = true;
			switch_fiber(&scheduler, &thread.fiber);
			running.in_thread = false;
			if (!is_healthy())
				return;
		}
	}
}

/* Whether the block goes on: all of its threads wait at one __syncthreads. */
static bool
passes_barrier(unsigned nwarps)
{
	const Thread *first = nullptr;
	uint64_t together = 0;

	for (unsigned w = 0; w < nwarps; w++)
		for (unsigned lane = 0; lane < LANES; lane++)
			if (warps[w].alive >> lane & 1)
			{
				first = first != nullptr ? first : &warps[w].lanes[lane];
				together += wait_together(*first, warps[w].lanes[lane]);
			}
	if (first != nullptr && together != volume(block_size))
		violation(cudaErrorIllegalInstruction,
				  "divergent barrier at %s:%d: some threads have exited or wait elsewhere",
				  first->site.file, first->site.line);
	return together == volume(block_size);
}

static void
run_block(uint64_t number)
{
	unsigned nwaiting = 0;

	/* A warp that has ended leaves its stacks, still in the cache, to the next. */
	auto start = [&](uint64_t w)
	{
		start_warp(warps[nwaiting], w * LANES);
		run_warp(warps[nwaiting]);
		nwaiting += warps[nwaiting].alive != 0;
	};

	running.block = number;
	block_index = position(number, grid_size);
	ordering.block = ordering.phase = ordering.tick();
	poison_shared_memory();
	in_shuffled_order((volume(block_size) + LANES - 1) / LANES, start);
	while (is_healthy() && passes_barrier(nwaiting))
	{
		ordering.phase = ordering.tick();
		in_shuffled_order(nwaiting, [](uint64_t w) { run_warp(warps[w]); });
	}
}

static const char *
what_is_illegal(dim3 grid, dim3 block, size_t closure_bytes)
{
	if (grid.x > INT32_MAX || grid.y > UINT16_MAX || grid.z > UINT16_MAX)
		return "the grid is too large";
	if (block.x > MAX_BLOCK_THREADS || block.y > MAX_BLOCK_THREADS || block.z > 64 ||
		volume(block) > MAX_BLOCK_THREADS)
		return "the block is too large";
	if (volume(grid) == 0)
		return "the grid is empty";
	if (volume(block) == 0)
		return "the block is empty";

	/* The closure holds the kernel's address too. */
	if (closure_bytes > MAX_PARAMETER_BYTES + sizeof(void *))
		return "the parameters are too large";
	return nullptr;
}

cudaError_t
emulator::launch(const cudaLaunchConfig_t &config, void (*run)(const void *), const void *closure,
				 size_t bytes)
{
	const char *start = static_cast<const char *>(closure);
	auto run_grid = [config, run, parameters = std::vector<char>(start, start + bytes)]
	{
		grid_size = config.gridDim;
		block_size = config.blockDim;
		current_kernel = run;
		running.parameters = parameters.data();
		running.parameter_bytes = parameters.size();
		in_shuffled_order(volume(grid_size), run_block);
	};
	auto body = [&]
	{
		if (const char *reason = what_is_illegal(config.gridDim, config.blockDim, bytes))
			return violation(cudaErrorInvalidConfiguration, "illegal launch: %s", reason);
		if (stacks == nullptr)
			stacks = static_cast<char *>(reserve(MAX_BLOCK_THREADS * STACK_SIZE));
		if (stacks == nullptr)
			return cudaErrorLaunchOutOfResources;
		return enqueue_kernel(config.stream, std::move(run_grid));
	};

	return api_call(body);
}
