/* Device and pinned allocations. */
#ifndef XLOG_EMULATOR_ARENA_HPP
#define XLOG_EMULATOR_ARENA_HPP

namespace emulator
{

/* What undefined memory holds, so that code that is not checked gets wrong answers from it. */
constexpr int GARBAGE = 0xa5;

void reset_arena();

} /* namespace emulator */

#endif
