/* Queued work. None of it runs until the host waits for it, or for something ordered after it. */
#ifndef XLOG_EMULATOR_STREAMS_HPP
#define XLOG_EMULATOR_STREAMS_HPP

#include <functional>

#include <cuda_runtime.h>

namespace emulator
{

/* The memory of a pending copy. Pageable memory is read at once, and has no `from`. */
struct Copy
{
	const void *to;
	const void *from;
	size_t bytes;
	bool to_host;
};

cudaError_t enqueue_copy(cudaStream_t stream, const Copy &copy, std::function<void()> run);
cudaError_t enqueue_kernel(cudaStream_t stream, std::function<void()> run);

bool has_pending_work();
bool conflicts_with_copy(const void *address, size_t bytes, bool is_write);
void drop_pending_work();
void reset_streams();

inline bool
is_being_copied(const void *address, size_t bytes)
{
	return conflicts_with_copy(address, bytes, true);
}

inline bool
overlap(const void *a, size_t a_bytes, const void *b, size_t b_bytes)
{
	auto first = reinterpret_cast<uintptr_t>(a);
	auto second = reinterpret_cast<uintptr_t>(b);

	return first < second + b_bytes && second < first + a_bytes;
}

} /* namespace emulator */

#endif
