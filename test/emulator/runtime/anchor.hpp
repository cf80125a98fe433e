/* A __shared__ variable that ends the module's thread-local storage. Its size marks it. */
#ifndef XLOG_EMULATOR_ANCHOR_HPP
#define XLOG_EMULATOR_ANCHOR_HPP

#include <cuda_runtime.h>

namespace emulator
{

constexpr size_t ANCHOR_SIZE = EMULATOR_SHARED_SPACING - 1;

char *anchor_address();

} /* namespace emulator */

#endif
