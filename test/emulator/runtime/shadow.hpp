/* What is known of each byte of emulated memory, and the checks that rest on it. */
#ifndef XLOG_EMULATOR_SHADOW_HPP
#define XLOG_EMULATOR_SHADOW_HPP

#include <cstddef>

#include "ordering.hpp"

namespace emulator
{

enum State : uint8_t
{
	UNALLOCATED,
	FREED,
	PINNED,
	UNDEFINED,
	DEFINED
};

enum class Access
{
	READ,
	WRITE,
	ATOMIC
};

constexpr size_t WORD = 4;

/* The last write of a word, and the read that is most likely to race with the next. */
struct History
{
	Stamp write;
	Stamp read;
};

struct Region
{
	const char *name;
	char *base;
	size_t size;
	State *states; /* per byte */
	History *histories; /* per word */

	/* Reserves the shadow. False if there is no address space for it. */
	bool cover(void *memory, size_t bytes);
	void mark(const void *address, size_t bytes, State state) const;

	size_t
	offset(const void *address) const
	{
		return reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(base);
	}

	bool
	holds(const void *address) const
	{
		return offset(address) < size;
	}
};

/* Device and pinned allocations, and the __shared__ variables. */
extern Region arena;
extern Region shared;

/* Zeroed memory that costs nothing until it is touched. Null on failure. */
void *reserve(size_t bytes);

/* An access by a kernel, a copy or CUB. False after a violation. */
bool device_access(const void *address, size_t bytes, Access access);
bool host_access(const void *address, size_t bytes, Access access);

/* shared_memory.cpp: make every __shared__ variable undefined, for a new block. */
void poison_shared_memory();

} /* namespace emulator */

#endif
