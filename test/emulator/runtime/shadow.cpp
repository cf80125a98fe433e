/* The checks of every load and store, and the callbacks through which compiled code reaches them. */
#include "shadow.hpp"

#include <algorithm>
#include <cstring>

#include <sys/mman.h>

#include "context.hpp"
#include "grid.hpp"
#include "streams.hpp"

using namespace emulator;

#define HOT static inline __attribute__((always_inline))

Ordering emulator::ordering;
Region emulator::arena = {"device", nullptr, 0, nullptr, nullptr};
Region emulator::shared = {"shared", nullptr, 0, nullptr, nullptr};

void *
emulator::reserve(size_t bytes)
{
	void *memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
						MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (memory == MAP_FAILED)
		return nullptr;
	madvise(memory, bytes, MADV_DONTDUMP);
	return memory;
}

bool
Region::cover(void *memory, size_t bytes)
{
	/* An access that starts in the last bytes finds UNALLOCATED past them. */
	states = static_cast<State *>(reserve(bytes + sizeof(uint64_t)));
	histories = static_cast<History *>(reserve(bytes / WORD * sizeof(History)));
	if (memory == nullptr || states == nullptr || histories == nullptr)
		return false;
	base = static_cast<char *>(memory);
	size = bytes;
	return true;
}

void
Region::mark(const void *address, size_t bytes, State state) const
{
	memset(states + offset(address), state, bytes);
}

static const char *
verb(Access access)
{
	return access == Access::READ ? "read" : access == Access::WRITE ? "write" : "atomic update";
}

static bool
bad_access(const char *fault, const char *memory, const void *address, size_t bytes, Access access)
{
	violation(cudaErrorIllegalAddress, "%s %s of %s memory: %zu bytes at %p", fault, verb(access),
			  memory, bytes, address);
	return false;
}

static bool
check_states(const Region &region, const void *address, size_t bytes, Access access)
{
	static const char *const faults[] = {"out-of-bounds", "use-after-free", "", "uninitialised"};
	State least = access == Access::WRITE ? UNDEFINED : DEFINED;
	size_t offset = region.offset(address);

	for (size_t i = 0; i < bytes; i++)
	{
		State state = region.states[offset + i];

		if (state == PINNED)
			return bad_access("device", "host", address, bytes, access);
		if (state < least)
			return bad_access(faults[state], region.name, address, bytes, access);
	}
	region.mark(address, bytes, DEFINED);
	return true;
}

static bool
report_race(const Region &region, size_t word, Rival rival, Access access, const char *earlier)
{
	static const char *const rivals[] = {"", "lanes", "warps", "blocks", "streams"};

	violation(cudaErrorLaunchFailure, "race between %s on %s memory: %s after a %s at %p",
			  rivals[static_cast<int>(rival)], region.name, verb(access), earlier,
			  static_cast<void *>(region.base + word * WORD));
	return false;
}

/* Of accesses that do not conflict, keep the one that the fewest later ones are ordered after. */
HOT void
remember(Stamp &kept, Stamp stamp, Rival rival)
{
	if (rival == Rival::NONE)
		kept = stamp;
	else if (rival == Rival::LANE && (kept & STAMP_BYTES) == (stamp & STAMP_BYTES))
		kept = stamp | STAMP_SEVERAL_LANES;
}

HOT bool
check_word(const Region &region, size_t word, Stamp byte_bits, Access access)
{
	/* Each block has shared memory of its own. */
	auto rival_of = [&](Stamp stamp)
	{ return &region == &shared && stamp < ordering.block ? Rival::NONE : ordering.rival(stamp); };
	History &history = region.histories[word];
	Stamp bytes = byte_bits << STAMP_BYTES_SHIFT;
	Stamp stamp = ordering.now | ordering.lane | bytes;
	Rival writer = history.write & bytes ? rival_of(history.write) : Rival::NONE;
	Rival reader = rival_of(history.read);

	if (writer != Rival::NONE && !(access == Access::ATOMIC && history.write & STAMP_ATOMIC))
		return report_race(region, word, writer, access, "write");
	if (access == Access::READ)
		remember(history.read, stamp, reader);
	else if (reader != Rival::NONE && history.read & bytes)
		return report_race(region, word, reader, access, "read");
	else
		remember(history.write, access == Access::ATOMIC ? stamp | STAMP_ATOMIC : stamp, writer);
	return true;
}

static bool
check_range(const Region &region, const void *address, size_t bytes, Access access)
{
	size_t end = region.offset(address) + bytes;

	if (!check_states(region, address, bytes, access))
		return false;
	for (size_t at = region.offset(address); at < end;)
	{
		size_t part = std::min(WORD - at % WORD, end - at);

		if (!check_word(region, at / WORD, ((1u << part) - 1) << at % WORD, access))
			return false;
		at += part;
	}
	return true;
}

bool
emulator::device_access(const void *address, size_t bytes, Access access)
{
	if (arena.holds(address))
		return check_range(arena, address, bytes, access);
	if (running.in_thread && shared.holds(address))
		return check_range(shared, address, bytes, access);
	if (bytes == 0 || (running.in_thread && running.owns(address, access == Access::READ)))
		return true;
	return bad_access("device", "host", address, bytes, access);
}

bool
emulator::host_access(const void *address, size_t bytes, Access access)
{
	for (size_t i = 0; arena.holds(address) && i < bytes; i++)
	{
		State state = arena.states[arena.offset(address) + i];

		if (state != PINNED)
			return bad_access("host",
							  state == FREED		 ? "freed"
							  : state == UNALLOCATED ? "unallocated"
													 : "device",
							  address, bytes, access);
	}
	if (!conflicts_with_copy(address, bytes, access != Access::READ))
		return true;
	violation(cudaErrorLaunchFailure, "host %s before synchronisation: a copy is pending at %p",
			  verb(access), address);
	return false;
}

static void
any_access(const void *address, size_t bytes, Access access)
{
	if (running.in_thread)
		device_access(address, bytes, access);
	else
		host_access(address, bytes, access);
}

/* The usual case, in which the bytes are defined already, takes one comparison. */
template <size_t BYTES>
HOT void
check_scalar(const Region &region, const void *address, Access access)
{
	constexpr uint64_t ALL_DEFINED = 0x0101010101010101 * DEFINED;
	size_t offset = region.offset(address);

	if (memcmp(region.states + offset, &ALL_DEFINED, BYTES) != 0)
		check_states(region, address, BYTES, access);
	check_word(region, offset / WORD, ((1u << std::min(BYTES, WORD)) - 1) << offset % WORD, access);
	if (BYTES > WORD)
		check_word(region, offset / WORD + 1, (1u << WORD) - 1, access);
}

template <size_t BYTES>
HOT void
scalar_access(const void *address, Access access)
{
	if (running.in_thread && reinterpret_cast<uintptr_t>(address) % BYTES != 0)
		violation(cudaErrorMisalignedAddress, "misaligned %s: %zu bytes at %p", verb(access), BYTES,
				  address);
	if (!running.in_thread)
		host_access(address, BYTES, access);
	else if (arena.holds(address))
		check_scalar<BYTES>(arena, address, access);
	else if (shared.holds(address))
		check_scalar<BYTES>(shared, address, access);
	else if (!running.owns(address, access == Access::READ))
		bad_access("device", "host", address, BYTES, access);
}

uint64_t
emulator::atomic_add(void *address, uint64_t value, size_t bytes)
{
	if (bytes == sizeof(uint32_t))
	{
		scalar_access<sizeof(uint32_t)>(address, Access::ATOMIC);
		return __atomic_fetch_add(static_cast<uint32_t *>(address), value, __ATOMIC_RELAXED);
	}
	scalar_access<sizeof(uint64_t)>(address, Access::ATOMIC);
	return __atomic_fetch_add(static_cast<uint64_t *>(address), value, __ATOMIC_RELAXED);
}

unsigned
emulator::atomic_or(unsigned *address, unsigned bits)
{
	scalar_access<sizeof(unsigned)>(address, Access::ATOMIC);
	return __atomic_fetch_or(address, bits, __ATOMIC_RELAXED);
}

uint64_t
emulator::atomic_compare_and_swap(void *address, uint64_t expected, uint64_t value)
{
	scalar_access<sizeof(uint64_t)>(address, Access::ATOMIC);
	return __sync_val_compare_and_swap(static_cast<uint64_t *>(address), expected, value);
}

/* -fsanitize=thread makes the compiler call these. No sanitizer's library is linked. */
#define SCALAR_CALLBACK(name, bytes, access) \
	extern "C" void __tsan_##name##bytes(void *address) \
	{ \
		scalar_access<bytes>(address, Access::access); \
	}
#define CALLBACKS(name, access) \
	SCALAR_CALLBACK(name, 1, access) \
	SCALAR_CALLBACK(name, 2, access) \
	SCALAR_CALLBACK(name, 4, access) \
	SCALAR_CALLBACK(name, 8, access) \
	extern "C" void __tsan_##name##16(void *address) \
	{ \
		scalar_access<8>(address, Access::access); \
		scalar_access<8>(static_cast<char *>(address) + 8, Access::access); \
	} \
	extern "C" void __tsan_##name##_range(void *address, size_t bytes) \
	{ \
		any_access(address, bytes, Access::access); \
	}

CALLBACKS(read, READ)
CALLBACKS(write, WRITE)

extern "C" void
__tsan_init()
{
}

extern "C" void
__tsan_vptr_update(void *, void *)
{
}

/* The build sends the checked code's calls of memcpy, memmove and memset here. */
extern "C" void *
checked_memmove(void *to, const void *from, size_t bytes)
{
	any_access(from, bytes, Access::READ);
	any_access(to, bytes, Access::WRITE);
	return memmove(to, from, bytes);
}

extern "C" void *
checked_memcpy(void *to, const void *from, size_t bytes)
{
	return checked_memmove(to, from, bytes);
}

extern "C" void *
checked_memset(void *to, int value, size_t bytes)
{
	any_access(to, bytes, Access::WRITE);
	return memset(to, value, bytes);
}
