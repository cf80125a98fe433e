#include "fiber.hpp"

#ifdef EMULATOR_X86_FIBERS

constexpr int SAVED_REGISTERS = 6;

/* It ends with a jump, since a return to another stack would always be mispredicted. */
asm(R"(
	.pushsection .text
	.globl switch_fiber
	.hidden switch_fiber
	.type switch_fiber, @function
switch_fiber:
	push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
	mov %rsp, (%rdi)
	mov (%rsi), %rsp
	pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
	pop %rax
	jmp *%rax
	.size switch_fiber, . - switch_fiber
	.popsection
)");

void
emulator::prepare_fiber(Fiber *fiber, char *stack, size_t bytes, void (*entry)())
{
	void **top = reinterpret_cast<void **>(stack + bytes);

	/* A null return address ends backtraces, and aligns the stack as a call would. */
	top[-1] = nullptr;
	top[-2] = reinterpret_cast<void *>(entry);
	fiber->stack_pointer = top - 2 - SAVED_REGISTERS;
}

#else

void
emulator::prepare_fiber(Fiber *fiber, char *stack, size_t bytes, void (*entry)())
{
	getcontext(&fiber->registers);
	fiber->registers.uc_stack.ss_sp = stack;
	fiber->registers.uc_stack.ss_size = bytes;
	fiber->registers.uc_link = nullptr;
	makecontext(&fiber->registers, entry, 0);
}

void
emulator::switch_fiber(Fiber *from, Fiber *to)
{
	swapcontext(&from->registers, &to->registers);
}

#endif
