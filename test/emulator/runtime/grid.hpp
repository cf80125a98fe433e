/* The kernel thread that is running, if any. */
#ifndef XLOG_EMULATOR_GRID_HPP
#define XLOG_EMULATOR_GRID_HPP

#include <cstddef>
#include <cstdint>

namespace emulator
{

/* Not a multiple of the page size, or the tops of all stacks would share a few cache sets. */
constexpr size_t STACK_SIZE = 65536 + 320;

struct Running
{
	bool in_thread;
	unsigned block;
	unsigned thread;
	char *stack;
	const void *parameters;
	size_t parameter_bytes;

	bool
	owns(const void *address, bool is_read) const
	{
		auto past = [&](const void *start)
		{ return reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(start); };

		return past(stack) < STACK_SIZE || (is_read && past(parameters) < parameter_bytes);
	}
};

extern Running running;

/* Leave the running thread for good. */
void abandon_thread();

} /* namespace emulator */

#endif
