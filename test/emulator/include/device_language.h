/* Stands in for what nvcc gives a kernel: qualifiers, built-in variables and intrinsics. */
#ifndef XLOG_EMULATED_DEVICE_LANGUAGE_H
#define XLOG_EMULATED_DEVICE_LANGUAGE_H

#include <cstddef>
#include <cstdint>

#define __host__
#define __device__
#define __global__
#define __grid_constant__

/*
 * Thread-local storage serves as the section for shared memory, since GCC drops a
 * section attribute in a template. The alignment leaves a gap after each variable.
 */
#define EMULATOR_SHARED_SPACING 65536
#define __shared__ static thread_local __attribute__((aligned(EMULATOR_SHARED_SPACING)))

struct dim3
{
	constexpr dim3(unsigned x = 1, unsigned y = 1, unsigned z = 1) : x(x), y(y), z(z)
	{
	}

	unsigned x, y, z;
};

struct uint3
{
	unsigned x, y, z;
};

/* Constant to any one thread, so reads go unchecked. The scheduler writes them by other names. */
extern "C" const uint3 threadIdx, blockIdx, blockDim, gridDim;

namespace emulator
{

enum class Meeting
{
	SYNCTHREADS,
	SYNCWARP,
	BALLOT,
	SHUFFLE,
	SHUFFLE_UP,
	SHUFFLE_DOWN,
	SHUFFLE_XOR
};

/* As a default argument, the caller's place. Return addresses would change with optimisation. */
struct Site
{
	Site(const char *file = __builtin_FILE(), int line = __builtin_LINE()) : file(file), line(line)
	{
	}

	const char *file;
	int line;
};

/* Wait for the other threads. Returns the ballot, or the value of the lane that `operand` picks. */
uint64_t meet(Meeting kind, unsigned mask, uint64_t value, unsigned operand, Site site);
uint64_t atomic_add(void *address, uint64_t value, size_t bytes);
unsigned atomic_or(unsigned *address, unsigned bits);
uint64_t atomic_compare_and_swap(void *address, uint64_t expected, uint64_t value);

template <typename T>
T
shuffle(Meeting kind, unsigned mask, T value, unsigned operand, Site site)
{
	static_assert(T{1} / 2 == 0, "only integers are shuffled");
	return static_cast<T>(meet(kind, mask, static_cast<uint64_t>(value), operand, site));
}

} /* namespace emulator */

inline void
__syncthreads(emulator::Site site = {})
{
	emulator::meet(emulator::Meeting::SYNCTHREADS, ~0u, 0, 0, site);
}

inline void
__syncwarp(unsigned mask = ~0u, emulator::Site site = {})
{
	emulator::meet(emulator::Meeting::SYNCWARP, mask, 0, 0, site);
}

inline unsigned
__ballot_sync(unsigned mask, int predicate, emulator::Site site = {})
{
	return emulator::meet(emulator::Meeting::BALLOT, mask, predicate != 0, 0, site);
}

inline int
__all_sync(unsigned mask, int predicate, emulator::Site site = {})
{
	return __ballot_sync(mask, predicate, site) == mask;
}

inline int
__any_sync(unsigned mask, int predicate, emulator::Site site = {})
{
	return __ballot_sync(mask, predicate, site) != 0;
}

#define EMULATOR_SHUFFLE(name, kind) \
	template <typename T> T name(unsigned mask, T value, unsigned lane, emulator::Site site = {}) \
	{ \
		return emulator::shuffle(emulator::Meeting::kind, mask, value, lane, site); \
	}

EMULATOR_SHUFFLE(__shfl_sync, SHUFFLE)
EMULATOR_SHUFFLE(__shfl_up_sync, SHUFFLE_UP)
EMULATOR_SHUFFLE(__shfl_down_sync, SHUFFLE_DOWN)
EMULATOR_SHUFFLE(__shfl_xor_sync, SHUFFLE_XOR)

inline unsigned
atomicAdd(unsigned *address, unsigned value)
{
	return emulator::atomic_add(address, value, sizeof(value));
}

inline unsigned long long
atomicAdd(unsigned long long *address, unsigned long long value)
{
	return emulator::atomic_add(address, value, sizeof(value));
}

inline unsigned
atomicOr(unsigned *address, unsigned bits)
{
	return emulator::atomic_or(address, bits);
}

inline unsigned long long
atomicCAS(unsigned long long *address, unsigned long long expected, unsigned long long value)
{
	return emulator::atomic_compare_and_swap(address, expected, value);
}

inline int
__popc(unsigned bits)
{
	return __builtin_popcount(bits);
}

inline unsigned long long
__umul64hi(unsigned long long a, unsigned long long b)
{
	return static_cast<unsigned __int128>(a) * b >> 64;
}

#endif
