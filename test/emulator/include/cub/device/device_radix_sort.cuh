/* Stands in for CUB's sort of 64-bit keys with 32-bit values. */
#ifndef XLOG_EMULATED_DEVICE_RADIX_SORT_CUH
#define XLOG_EMULATED_DEVICE_RADIX_SORT_CUH

#include <cuda_runtime.h>

namespace cub
{

template <typename T> struct DoubleBuffer
{
	DoubleBuffer(T *current, T *alternate) : d_buffers{current, alternate}
	{
	}

	T *
	Current()
	{
		return d_buffers[selector];
	}

	T *
	Alternate()
	{
		return d_buffers[selector ^ 1];
	}

	T *d_buffers[2];
	int selector = 0;
};

struct DeviceRadixSort
{
	static cudaError_t SortPairs(void *scratch, size_t &scratch_bytes, DoubleBuffer<uint64_t> &keys,
								 DoubleBuffer<uint32_t> &values, uint64_t size, int begin_bit,
								 int end_bit, cudaStream_t stream);
};

} /* namespace cub */

#endif
