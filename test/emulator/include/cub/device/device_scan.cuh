/* Stands in for CUB's scan of 64-bit numbers. */
#ifndef XLOG_EMULATED_DEVICE_SCAN_CUH
#define XLOG_EMULATED_DEVICE_SCAN_CUH

#include <cuda_runtime.h>

namespace cub
{

struct DeviceScan
{
	static cudaError_t ExclusiveSum(void *scratch, size_t &scratch_bytes, const uint64_t *in,
									uint64_t *out, uint64_t size, cudaStream_t stream);
};

} /* namespace cub */

#endif
