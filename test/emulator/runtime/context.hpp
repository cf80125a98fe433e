/* The process's devices, errors and counters, and the frame that every API call runs in. */
#ifndef XLOG_EMULATOR_CONTEXT_HPP
#define XLOG_EMULATOR_CONTEXT_HPP

#include <cuda_runtime.h>

namespace emulator
{

struct Context
{
	int ndevices = 1;
	int major = 7;
	int minor = 5;
	size_t memory = size_t{4} << 30;
	int device = 0;

	cudaError_t last_error = cudaSuccess;
	cudaError_t sticky_error = cudaSuccess;

	uint64_t failing_call = 0;
	cudaError_t failure = cudaSuccess;
	bool failure_sticks = false;

	uint64_t calls = 0;
	uint64_t violations = 0;
	uint64_t live = 0;
	uint64_t overlapped_copies = 0;
	uint64_t bytes_to_device = 0;
	uint64_t bytes_to_host = 0;
	uint64_t random = 0;
};

extern Context context;

/* Report a broken rule and poison the context. In a kernel, it does not return. */
cudaError_t violation(cudaError_t code, const char *format, ...)
	__attribute__((format(printf, 2, 3), cold));

void count_resource(int change);

/* Counts a call. Returns the error, if any, that it must fail with before it does anything. */
cudaError_t begin_call(bool needs_context);
cudaError_t end_call(cudaError_t result);

template <typename Body>
cudaError_t
api_call(Body body, bool needs_context = true)
{
	cudaError_t refusal = begin_call(needs_context);

	return end_call(refusal != cudaSuccess ? refusal : body());
}

/* control.cpp */
void read_control_file_once();
void write_status_file();

} /* namespace emulator */

#endif
