/* Streams, CUB and injected faults. */
#include "selftest.cuh"

#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_scan.cuh>

template <typename T, size_t N>
static T *
upload(const T (&values)[N])
{
	T *copy = undefined<T>(N);

	cudaMemcpyAsync(copy, values, sizeof(values), cudaMemcpyHostToDevice, stream);
	return copy;
}

static unsigned *
start_download()
{
	unsigned *host = pinned(1);

	cudaMemcpyAsync(host, zeroed(1), sizeof(*host), cudaMemcpyDeviceToHost, stream);
	return host;
}

/* A kernel writes 42, a second stream copies it, and a later kernel runs beside the copy. */
static unsigned
copy_on_second_stream(bool waits)
{
	unsigned *device = zeroed(1);
	unsigned *host = pinned(1);
	cudaStream_t second = nullptr;
	cudaEvent_t written = nullptr;

	cudaStreamCreateWithFlags(&second, cudaStreamNonBlocking);
	cudaEventCreateWithFlags(&written, cudaEventDisableTiming);
	launch(1, 1, [=] { *device = 42; });
	cudaEventRecord(written, stream);
	if (waits)
		cudaStreamWaitEvent(second, written, 0);
	cudaMemcpyAsync(host, device, sizeof(*host), cudaMemcpyDeviceToHost, second);
	launch(1, 1, [] {});
	cudaStreamSynchronize(second);
	return *host;
}

/* Sorts four keys by their middle digit. Their values are their positions. */
static cub::DoubleBuffer<uint32_t>
sort_four(size_t scratch_withheld)
{
	cub::DoubleBuffer<uint64_t> keys(upload<uint64_t>({0x120, 0x211, 0x010, 0x100}),
									 undefined<uint64_t>(4));
	cub::DoubleBuffer<uint32_t> values(upload<uint32_t>({0, 1, 2, 3}), undefined(4));
	size_t bytes = 0;

	cub::DeviceRadixSort::SortPairs(nullptr, bytes, keys, values, 4, 4, 8, stream);
	bytes -= scratch_withheld;
	cub::DeviceRadixSort::SortPairs(undefined<char>(bytes), bytes, keys, values, 4, 4, 8, stream);
	return values;
}

static bool
orders_streams()
{
	return copy_on_second_stream(true) == 42 && emulator_overlapped_copies() == 1;
}

static bool
sorts()
{
	cub::DoubleBuffer<uint32_t> values = sort_four(0);
	const uint32_t *order = values.Current();

	return values.selector == 1 && fetch(order) == 3 && fetch(order + 1) == 1 &&
		   fetch(order + 2) == 2 && fetch(order + 3) == 0;
}

static bool
scans()
{
	uint64_t *counts = upload<uint64_t>({5, 7, 9});
	size_t bytes = 0;

	cub::DeviceScan::ExclusiveSum(nullptr, bytes, counts, counts, 3, stream);
	cub::DeviceScan::ExclusiveSum(undefined<char>(bytes), bytes, counts, counts, 3, stream);
	return fetch(counts) == 0 && fetch(counts + 1) == 5 && fetch(counts + 2) == 12;
}

static bool
fails_once()
{
	void *pointer = nullptr;

	emulator_fail_call(2, cudaErrorUnknown, false);
	return cudaSetDevice(0) == cudaSuccess && cudaMalloc(&pointer, 1) == cudaErrorUnknown &&
		   pointer == nullptr && emulator_live_resources() == 1 &&
		   cudaGetLastError() == cudaErrorUnknown && cudaGetLastError() == cudaSuccess &&
		   cudaMalloc(&pointer, 1) == cudaSuccess && emulator_live_resources() == 2 &&
		   emulator_calls() == 4;
}

static bool
fails_for_good()
{
	int count = 0;

	emulator_fail_call(1, cudaErrorLaunchFailure, true);
	bool sticks = cudaSetDevice(0) == cudaErrorLaunchFailure &&
				  cudaGetLastError() == cudaErrorLaunchFailure &&
				  cudaStreamDestroy(stream) == cudaErrorLaunchFailure &&
				  cudaGetDeviceCount(&count) == cudaSuccess;

	emulator_reset();
	return sticks && emulator_calls() == 0 && emulator_live_resources() == 0 &&
		   cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking) == cudaSuccess;
}

static void
read_too_soon()
{
	unsigned *result = pinned(1);

	*result = *start_download();
}

static void
source_reused()
{
	unsigned *host = pinned(1);

	cudaMemcpyAsync(undefined(1), host, sizeof(*host), cudaMemcpyHostToDevice, stream);
	*host = 1;
}

static void
busy_stream()
{
	start_download();
	cudaStreamDestroy(stream);
}

void
test_host()
{
	passes("an event orders two streams", orders_streams);
	passes("a sort is stable, and looks at its bits alone", sorts);
	passes("a scan works in place", scans);
	passes("an injected fault hits one call, which has no effect", fails_once);
	passes("a sticky fault lasts until the reset", fails_for_good);
	caught("a missing event", "race between streams", [] { copy_on_second_stream(false); });
	caught("a result read too soon", "host read before synchronisation", read_too_soon);
	caught("a source reused too soon", "host write before synchronisation", source_reused);
	caught("a free under a copy", "free of memory in use", [] { cudaFreeHost(start_download()); });
	caught("the end of a busy stream", "destroyed with work pending", busy_stream);
	caught("too little scratch memory", "scratch memory is too small", [] { sort_four(1); });
	caught("a read of a sort's other buffer", "uninitialised read",
		   [] { fetch(sort_four(0).Alternate()); });
}
