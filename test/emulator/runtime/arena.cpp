/* First fit in one reserved range, with gaps between blocks and a short quarantine after a free. */
#include "arena.hpp"

#include <algorithm>
#include <cstring>
#include <deque>
#include <map>

#include <sys/mman.h>

#include "context.hpp"
#include "shadow.hpp"
#include "streams.hpp"

using namespace emulator;

constexpr size_t ARENA_SIZE = size_t{8} << 30;
constexpr size_t ALIGNMENT = 256;
constexpr size_t GAP = 512;
constexpr size_t QUARANTINE_BLOCKS = 32;
constexpr size_t QUARANTINE_BYTES = size_t{4} << 20;

/* An arena that has grown past this goes back to the system once it is empty. */
constexpr size_t KEPT_BYTES = size_t{4} << 20;

namespace
{
struct Block
{
	size_t bytes;
	State state; /* UNDEFINED for device memory, PINNED or FREED */
};
} /* namespace */

static std::map<size_t, Block> blocks; /* by offset */
static std::deque<size_t> quarantine;
static size_t quarantined_bytes;
static size_t device_bytes;
static size_t high_water;

static size_t
round_up(size_t bytes)
{
	return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static size_t
unused_bytes()
{
	return context.memory - std::min(device_bytes, context.memory);
}

void
emulator::reset_arena()
{
	if (high_water > KEPT_BYTES)
	{
		madvise(arena.base, high_water, MADV_DONTNEED);
		madvise(arena.states, high_water, MADV_DONTNEED);
		madvise(arena.histories, high_water / WORD * sizeof(History), MADV_DONTNEED);
		high_water = 0;
	}
	else if (high_water > 0)
		arena.mark(arena.base, high_water, UNALLOCATED);
	blocks.clear();
	quarantine.clear();
	quarantined_bytes = device_bytes = 0;
}

/* Queued work may still use a freed block, and must find it freed. */
static void
shorten_quarantine()
{
	while (!has_pending_work() && quarantine.size() > 1 &&
		   (quarantine.size() > QUARANTINE_BLOCKS || quarantined_bytes > QUARANTINE_BYTES))
	{
		auto oldest = blocks.find(quarantine.front());

		arena.mark(arena.base + oldest->first, oldest->second.bytes, UNALLOCATED);
		quarantined_bytes -= oldest->second.bytes;
		blocks.erase(oldest);
		quarantine.pop_front();
	}
}

static cudaError_t
allocate(void **pointer, size_t bytes, State state)
{
	size_t offset = GAP;

	if (bytes == 0)
		return violation(cudaErrorInvalidValue, "allocation of no bytes");
	if (bytes > ARENA_SIZE || (state != PINNED && round_up(bytes) > unused_bytes()) ||
		(arena.size == 0 && !arena.cover(reserve(ARENA_SIZE), ARENA_SIZE)))
		return cudaErrorMemoryAllocation;

	shorten_quarantine();
	for (const auto &[start, block] : blocks)
	{
		if (offset + bytes + GAP <= start)
			break;
		offset = round_up(start + block.bytes) + GAP;
	}
	if (offset + bytes + GAP > ARENA_SIZE)
		return cudaErrorMemoryAllocation;

	blocks[offset] = {bytes, state};
	high_water = std::max(high_water, offset + bytes);
	*pointer = arena.base + offset;
	arena.mark(*pointer, bytes, state);
	if (state == PINNED)
		memset(*pointer, GARBAGE, bytes);
	else
		device_bytes += round_up(bytes);
	count_resource(1);
	return cudaSuccess;
}

static cudaError_t
deallocate(void *pointer, State state)
{
	auto found = blocks.find(arena.offset(pointer));

	if (pointer == nullptr)
		return cudaSuccess;
	if (found == blocks.end() || found->second.state != state)
		return violation(cudaErrorInvalidValue, "free of %p, which is no live %s allocation",
						 pointer, state == PINNED ? "pinned" : "device");

	Block &block = found->second;

	if (is_being_copied(pointer, block.bytes))
		return violation(cudaErrorIllegalAddress, "free of memory in use by a copy, at %p",
						 pointer);
	if (state != PINNED)
		device_bytes -= round_up(block.bytes);
	block.state = FREED;
	arena.mark(pointer, block.bytes, FREED);
	quarantine.push_back(found->first);
	quarantined_bytes += block.bytes;
	if (quarantine.size() == blocks.size() && high_water > KEPT_BYTES && !has_pending_work())
		reset_arena();
	count_resource(-1);
	return cudaSuccess;
}

cudaError_t
cudaMalloc(void **pointer, size_t bytes)
{
	return api_call([&] { return allocate(pointer, bytes, UNDEFINED); });
}

cudaError_t
cudaMallocHost(void **pointer, size_t bytes)
{
	return api_call([&] { return allocate(pointer, bytes, PINNED); });
}

cudaError_t
cudaFree(void *pointer)
{
	return api_call([&] { return deallocate(pointer, UNDEFINED); });
}

cudaError_t
cudaFreeHost(void *pointer)
{
	return api_call([&] { return deallocate(pointer, PINNED); });
}

cudaError_t
cudaMemGetInfo(size_t *unused, size_t *total)
{
	auto body = [&]
	{
		*unused = unused_bytes();
		*total = context.memory;
		return cudaSuccess;
	};

	return api_call(body);
}
