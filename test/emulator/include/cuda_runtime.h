/* Stands in for the part of CUDA's runtime API that cuda/ uses. */
#ifndef XLOG_EMULATED_CUDA_RUNTIME_H
#define XLOG_EMULATED_CUDA_RUNTIME_H

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "device_language.h"

#define EMULATOR_ERRORS(X) \
	X(cudaSuccess, 0, "no error") \
	X(cudaErrorInvalidValue, 1, "invalid argument") \
	X(cudaErrorMemoryAllocation, 2, "out of memory") \
	X(cudaErrorInitializationError, 3, "initialization error") \
	X(cudaErrorInvalidConfiguration, 9, "invalid configuration argument") \
	X(cudaErrorInsufficientDriver, 35, "the driver is too old for the runtime") \
	X(cudaErrorDevicesUnavailable, 46, "the device is busy or unavailable") \
	X(cudaErrorNoDevice, 100, "no CUDA-capable device is detected") \
	X(cudaErrorInvalidDevice, 101, "invalid device ordinal") \
	X(cudaErrorNoKernelImageForDevice, 209, "no kernel image is available for the device") \
	X(cudaErrorECCUncorrectable, 214, "uncorrectable ECC error encountered") \
	X(cudaErrorInvalidResourceHandle, 400, "invalid resource handle") \
	X(cudaErrorIllegalAddress, 700, "an illegal memory access was encountered") \
	X(cudaErrorLaunchOutOfResources, 701, "too many resources requested for launch") \
	X(cudaErrorLaunchTimeout, 702, "the launch timed out and was terminated") \
	X(cudaErrorIllegalInstruction, 715, "an illegal instruction was encountered") \
	X(cudaErrorMisalignedAddress, 716, "misaligned address") \
	X(cudaErrorLaunchFailure, 719, "unspecified launch failure") \
	X(cudaErrorUnknown, 999, "unknown error")

enum cudaError_t : int
{
#define EMULATOR_ENUMERATOR(name, value, text) name = value,
	EMULATOR_ERRORS(EMULATOR_ENUMERATOR)
#undef EMULATOR_ENUMERATOR
};

enum cudaMemcpyKind
{
	cudaMemcpyHostToDevice = 1,
	cudaMemcpyDeviceToHost = 2
};

constexpr unsigned cudaStreamNonBlocking = 1;
constexpr unsigned cudaEventDisableTiming = 2;

using cudaStream_t = struct CUstream_st *;
using cudaEvent_t = struct CUevent_st *;

struct cudaDeviceProp
{
	char name[256];
	size_t totalGlobalMem;
	int major;
	int minor;
};

struct cudaLaunchConfig_t
{
	dim3 gridDim;
	dim3 blockDim;
	cudaStream_t stream;
};

cudaError_t cudaGetLastError();
const char *cudaGetErrorName(cudaError_t error);
const char *cudaGetErrorString(cudaError_t error);

cudaError_t cudaDriverGetVersion(int *version);
cudaError_t cudaGetDeviceCount(int *count);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device);
cudaError_t cudaSetDevice(int device);

cudaError_t cudaMalloc(void **pointer, size_t bytes);
cudaError_t cudaMallocHost(void **pointer, size_t bytes);
cudaError_t cudaFree(void *pointer);
cudaError_t cudaFreeHost(void *pointer);
cudaError_t cudaMemGetInfo(size_t *unused, size_t *total);
cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
							cudaStream_t stream);
cudaError_t cudaMemsetAsync(void *to, int value, size_t bytes, cudaStream_t stream);

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags = 0);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags);
cudaError_t cudaEventDestroy(cudaEvent_t event);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventSynchronize(cudaEvent_t event);

namespace emulator
{
/* Each thread calls run with a copy of the closure's bytes. */
cudaError_t launch(const cudaLaunchConfig_t &config, void (*run)(const void *), const void *closure,
				   size_t bytes);
} // namespace emulator

template <typename... Parameters, typename... Arguments>
cudaError_t
cudaLaunchKernelEx(const cudaLaunchConfig_t *config, void (*kernel)(Parameters...),
				   Arguments &&...arguments)
{
	static_assert((std::is_trivially_copyable_v<Parameters> && ...), "parameters go as bytes");

	auto bind = [kernel](Parameters... values) { return [=] { kernel(values...); }; };
	auto closure = bind(static_cast<Arguments &&>(arguments)...);
	auto run = [](const void *copy) { (*static_cast<const decltype(closure) *>(copy))(); };

	return emulator::launch(*config, run, &closure, sizeof(closure));
}

#endif
