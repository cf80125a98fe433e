/* A stack and the registers to go on with. Swapping contexts with libc costs a system call. */
#ifndef XLOG_EMULATOR_FIBER_HPP
#define XLOG_EMULATOR_FIBER_HPP

#include <cstddef>

#if defined(__x86_64__) && !defined(EMULATOR_PORTABLE_FIBERS)
#define EMULATOR_X86_FIBERS
#else
#include <ucontext.h>
#endif

namespace emulator
{

struct Fiber
{
#ifdef EMULATOR_X86_FIBERS
	void *stack_pointer;
#else
	ucontext_t registers;
#endif
};

/* `entry` must not return. */
void prepare_fiber(Fiber *fiber, char *stack, size_t bytes, void (*entry)());
extern "C" void switch_fiber(Fiber *from, Fiber *to);

} /* namespace emulator */

#endif
