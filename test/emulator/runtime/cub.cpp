/* Sort and scan, which promise no more than CUB's documentation does. */
#include <algorithm>
#include <numeric>

#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_scan.cuh>

#include "context.hpp"
#include "shadow.hpp"
#include "streams.hpp"

using namespace emulator;

/* Memory that the algorithm may have used for anything. */
static bool
clobber(const void *address, size_t bytes)
{
	if (!device_access(address, bytes, Access::WRITE))
		return false;
	if (bytes > 0)
		arena.mark(address, bytes, UNDEFINED);
	return true;
}

/* Answer a query for the size of the scratch memory, or else queue the work. */
static cudaError_t
with_scratch(void *scratch, size_t &bytes, uint64_t size, cudaStream_t stream,
			 const std::function<void()> &work)
{
	size_t needed = 767 + size / 64;

	if (scratch == nullptr)
	{
		bytes = needed;
		return cudaSuccess;
	}
	if (bytes < needed)
		return violation(cudaErrorInvalidValue, "CUB's scratch memory is too small");

	/* CUB looks at the last error after its launches, whichever call left it. */
	if (context.last_error != cudaSuccess)
		return context.last_error;

	auto run = [=]
	{
		if (clobber(scratch, needed))
			work();
	};

	return enqueue_kernel(stream, run);
}

/* Put the current buffer's elements in this order into one buffer, and spoil the other. */
template <typename T>
static void
permute(cub::DoubleBuffer<T> buffers, const std::vector<uint64_t> &order, bool flips)
{
	size_t bytes = order.size() * sizeof(T);

	if (!device_access(buffers.Current(), bytes, Access::READ))
		return;
	std::vector<T> unsorted(buffers.Current(), buffers.Current() + order.size());

	buffers.selector ^= flips;
	if (!clobber(buffers.Alternate(), bytes) ||
		!device_access(buffers.Current(), bytes, Access::WRITE))
		return;
	for (size_t i = 0; i < order.size(); i++)
		buffers.Current()[i] = unsorted[order[i]];
}

static std::vector<uint64_t>
sorted_order(const uint64_t *keys, uint64_t size, int begin_bit, int end_bit)
{
	uint64_t mask = UINT64_MAX >> (64 - (end_bit - begin_bit)) << begin_bit;
	std::vector<uint64_t> order(size);

	std::iota(order.begin(), order.end(), 0);
	std::stable_sort(order.begin(), order.end(),
					 [&](uint64_t a, uint64_t b) { return (keys[a] & mask) < (keys[b] & mask); });
	return order;
}

cudaError_t
cub::DeviceRadixSort::SortPairs(void *scratch, size_t &scratch_bytes, DoubleBuffer<uint64_t> &keys,
								DoubleBuffer<uint32_t> &values, uint64_t size, int begin_bit,
								int end_bit, cudaStream_t stream)
{
	/* Each pass over a digit changes buffers, so the result may be in either. */
	bool flips = (end_bit - begin_bit + 7) / 8 % 2 != 0;
	auto sort = [=]
	{
		const uint64_t *unsorted = keys.d_buffers[keys.selector];

		if (!device_access(unsorted, size * sizeof(uint64_t), Access::READ))
			return;
		std::vector<uint64_t> order = sorted_order(unsorted, size, begin_bit, end_bit);

		permute(keys, order, flips);
		permute(values, order, flips);
	};
	auto body = [&]
	{
		if (begin_bit < 0 || begin_bit >= end_bit || end_bit > 64)
			return violation(cudaErrorInvalidValue, "sort by bits %d to %d", begin_bit, end_bit);
		if (scratch != nullptr &&
			(overlap(keys.Current(), size * 8, keys.Alternate(), size * 8) ||
			 overlap(values.Current(), size * 4, values.Alternate(), size * 4)))
			return violation(cudaErrorInvalidValue, "the buffers of a sort overlap");
		return with_scratch(scratch, scratch_bytes, size, stream, sort);
	};
	cudaError_t result = api_call(body);

	if (result == cudaSuccess && scratch != nullptr)
	{
		keys.selector ^= flips;
		values.selector ^= flips;
	}
	return result;
}

cudaError_t
cub::DeviceScan::ExclusiveSum(void *scratch, size_t &scratch_bytes, const uint64_t *in,
							  uint64_t *out, uint64_t size, cudaStream_t stream)
{
	size_t bytes = size * sizeof(uint64_t);
	auto scan = [=]
	{
		uint64_t sum = 0;

		if (!device_access(in, bytes, Access::READ) || !device_access(out, bytes, Access::WRITE))
			return;
		for (uint64_t i = 0; i < size; i++)
		{
			uint64_t count = in[i];

			out[i] = sum;
			sum += count;
		}
	};
	auto body = [&]
	{
		if (in != out && overlap(in, bytes, out, bytes))
			return violation(cudaErrorInvalidValue, "the arrays of a scan overlap in part");
		return with_scratch(scratch, scratch_bytes, size, stream, scan);
	};

	return api_call(body);
}
