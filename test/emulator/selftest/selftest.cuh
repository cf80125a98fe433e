/* What the emulator's own tests share. Each runs as if in a new process, and reports in TAP. */
#ifndef XLOG_EMULATOR_SELFTEST_CUH
#define XLOG_EMULATOR_SELFTEST_CUH

#include <cuda_runtime.h>

#include "../control.h"

constexpr unsigned ALL = 0xffffffffu;

/* Made anew for each test. */
extern cudaStream_t stream;

/* The test must return true, with no violation. */
void passes(const char *name, bool (*test)());

/* The test must cause a sticky error, and a line on stderr that holds `message`. */
void caught(const char *name, const char *message, void (*test)());

void test_kernels();
void test_memory();
void test_host();

template <typename T = unsigned>
T *
undefined(size_t count)
{
	void *pointer = nullptr;

	cudaMalloc(&pointer, count * sizeof(T));
	return static_cast<T *>(pointer);
}

template <typename T = unsigned>
T *
zeroed(size_t count)
{
	T *pointer = undefined<T>(count);

	cudaMemsetAsync(pointer, 0, count * sizeof(T), stream);
	cudaStreamSynchronize(stream);
	return pointer;
}

inline unsigned *
pinned(size_t count)
{
	void *pointer = nullptr;

	cudaMallocHost(&pointer, count * sizeof(unsigned));
	return static_cast<unsigned *>(pointer);
}

template <typename T>
T
fetch(const T *pointer)
{
	T value = {};

	cudaMemcpyAsync(&value, pointer, sizeof(T), cudaMemcpyDeviceToHost, stream);
	cudaStreamSynchronize(stream);
	return value;
}

template <typename Body>
__global__ void
kernel(Body body)
{
	body();
}

/* Queue a kernel whose threads each call `body`. */
template <typename Body>
cudaError_t
launch(dim3 grid, dim3 block, Body body, cudaStream_t on = stream)
{
	cudaLaunchConfig_t config = {grid, block, on};

	return cudaLaunchKernelEx(&config, kernel<Body>, body);
}

#endif
