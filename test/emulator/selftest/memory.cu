/* Accesses to memory that is not there, not defined, or on the other side. */
#include "selftest.cuh"

#include <cstring>

static bool
writes_bytes()
{
	uint8_t *bytes = undefined<uint8_t>(4);
	auto body = [=] { bytes[blockIdx.x * 2 + threadIdx.x] = 7; };

	launch(2, 2, body);
	return fetch(reinterpret_cast<unsigned *>(bytes)) == 0x07070707;
}

static bool
fills_up()
{
	void *second = nullptr;

	emulator_set_memory(4096);
	unsigned *first = undefined(1024);

	return cudaMalloc(&second, 1) == cudaErrorMemoryAllocation && cudaFree(first) == cudaSuccess &&
		   cudaMalloc(&second, 1) == cudaSuccess;
}

static void
past_the_end()
{
	unsigned *out = zeroed(64);
	auto body = [=] { out[threadIdx.x] = 1; };

	launch(1, 65, body);
}

static void
before_the_start()
{
	unsigned *out = zeroed(64);
	auto body = [=] { out[0] = out[-1]; };

	launch(1, 1, body);
}

static void
misaligned()
{
	unsigned *out = zeroed(64);
	auto body = [=] { out[0] = *reinterpret_cast<uint64_t *>(out + 1) >> 20; };

	launch(1, 1, body);
}

static void
uninitialised()
{
	unsigned *out = undefined(2);
	auto body = [=] { out[0] = out[1]; };

	launch(1, 1, body);
}

static void
freed()
{
	unsigned *out = zeroed(64);
	auto body = [=] { *out = 1; };

	launch(1, 1, body);
	cudaFree(out);
	zeroed(64);
}

static void
freed_twice()
{
	unsigned *out = zeroed(64);

	cudaFree(out);
	cudaFree(out);
}

static void
past_shared()
{
	unsigned *out = zeroed(64);
	auto body = [=]
	{
		__shared__ unsigned cells[64];

		cells[threadIdx.x] = 1;
		__syncthreads();
		out[threadIdx.x] = cells[0];
	};

	launch(1, 65, body);
}

static void
stale_shared()
{
	unsigned *out = zeroed(64);
	auto body = [=]
	{
		__shared__ unsigned cells[64];

		if (atomicAdd(out, 1) == 0)
			cells[threadIdx.x] = 1;
		__syncthreads();
		out[1 + blockIdx.x] = cells[0];
	};

	launch(2, 1, body);
}

static void
kernel_on_host()
{
	static unsigned word;
	unsigned *out = &word;
	auto body = [=] { *out = 1; };

	launch(1, 1, body);
}

static void
kernel_on_pinned()
{
	unsigned *out = pinned(1);
	auto body = [=] { *out = 1; };

	launch(1, 1, body);
}

static void
host_memcpy()
{
	memcpy(pinned(16), zeroed(16), 16 * sizeof(unsigned));
}

static void
wrong_direction()
{
	cudaMemcpyAsync(pinned(1), zeroed(1), 4, cudaMemcpyHostToDevice, stream);
}

void
test_memory()
{
	passes("threads may write neighbouring bytes", writes_bytes);
	passes("a full device declines, and recovers", fills_up);
	caught("a write past the end", "out-of-bounds write of device memory", past_the_end);
	caught("a read before the start", "out-of-bounds read of device memory", before_the_start);
	caught("a misaligned read", "misaligned read", misaligned);
	caught("an uninitialised read", "uninitialised read of device memory", uninitialised);
	caught("a free under a queued kernel", "use-after-free write", freed);
	caught("a second free", "no live device allocation", freed_twice);
	caught("a write past a shared array", "out-of-bounds write of shared memory", past_shared);
	caught("shared memory left by an earlier block", "uninitialised read of shared memory",
		   stale_shared);
	caught("a kernel in host memory", "device write of host memory", kernel_on_host);
	caught("a kernel in pinned memory", "device write of host memory", kernel_on_pinned);
	caught("the host in device memory", "host write of device memory", [] { *zeroed(1) = 1; });
	caught("memcpy from device memory", "host read of device memory", host_memcpy);
	caught("a copy of undefined memory", "uninitialised read", [] { fetch(undefined(1)); });
	caught("a copy past the end", "out-of-bounds read", [] { fetch(zeroed(1) + 1); });
	caught("a copy in the wrong direction", "is not host memory", wrong_direction);
}
