/* Copies and fills, checked like any other access by the device. */
#include <cstring>

#include "arena.hpp"
#include "context.hpp"
#include "shadow.hpp"
#include "streams.hpp"

using namespace emulator;

/* The host's side of a copy: pageable, or all within one pinned allocation. */
static bool
is_host_memory(const void *address, size_t bytes)
{
	for (size_t i = 0; arena.holds(address) && i < bytes; i++)
		if (arena.states[arena.offset(address) + i] != PINNED)
			return false;
	return address != nullptr;
}

static cudaError_t
upload(void *to, const void *from, size_t bytes, cudaStream_t stream)
{
	bool is_pinned = arena.holds(from);
	std::vector<char> staged;

	if (!is_pinned)
		staged.assign(static_cast<const char *>(from), static_cast<const char *>(from) + bytes);

	auto run = [=, staged = std::move(staged)]
	{
		if (bytes > 0 && device_access(to, bytes, Access::WRITE))
			memcpy(to, is_pinned ? from : staged.data(), bytes);
	};

	return enqueue_copy(stream, {to, is_pinned ? from : nullptr, bytes, false}, std::move(run));
}

static cudaError_t
download(void *to, const void *from, size_t bytes, cudaStream_t stream)
{
	auto run = [=]
	{
		if (device_access(from, bytes, Access::READ))
			memcpy(to, from, bytes);
	};

	/* The server's own code is not checked, but it will not find the old contents either. */
	if (!is_being_copied(to, bytes))
		memset(to, GARBAGE, bytes);
	return enqueue_copy(stream, {to, from, bytes, true}, run);
}

cudaError_t
cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind, cudaStream_t stream)
{
	auto body = [&]
	{
		bool to_host = kind == cudaMemcpyDeviceToHost;

		if (!is_host_memory(to_host ? to : from, bytes))
			return violation(cudaErrorInvalidValue, "the host's side of a copy is not host memory");
		(to_host ? context.bytes_to_host : context.bytes_to_device) += bytes;
		return to_host ? download(to, from, bytes, stream) : upload(to, from, bytes, stream);
	};

	return api_call(body);
}

cudaError_t
cudaMemsetAsync(void *to, int value, size_t bytes, cudaStream_t stream)
{
	auto run = [=]
	{
		if (device_access(to, bytes, Access::WRITE))
			memset(to, value, bytes);
	};

	return api_call([&] { return enqueue_copy(stream, {to, nullptr, bytes, false}, run); });
}
