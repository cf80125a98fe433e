#include "streams.hpp"

#include <algorithm>
#include <list>
#include <map>

#include "context.hpp"
#include "ordering.hpp"

using namespace emulator;

namespace
{

/* A vector clock: for each stream, the last of its operations that something comes after. */
using Progress = std::map<cudaStream_t, uint64_t>;

struct Operation
{
	cudaStream_t stream;
	uint64_t number;
	Progress after;
	std::function<void()> run;
	Copy copy;
	bool is_overlapped;
	std::vector<Period> unordered;

	bool
	is_within(const Progress &progress) const
	{
		auto found = progress.find(stream);

		return found != progress.end() && number <= found->second;
	}
};

/* A stream or an event. */
struct Marker
{
	int device;
	Progress progress;
};

} /* namespace */

static std::map<cudaStream_t, Marker> streams;
static std::map<cudaEvent_t, Marker> events;
static std::list<Operation> pending; /* in the order of the calls */

/* Numbers handles and operations. None is used twice, so a dead handle stays dead. */
static uint64_t serial;

template <typename Handle, typename Body>
static cudaError_t
with(std::map<Handle, Marker> &markers, Handle handle, Body body)
{
	auto found = markers.find(handle);

	if (found == markers.end())
		return violation(cudaErrorInvalidResourceHandle, "use of a dead or default %s",
						 std::is_same_v<Handle, cudaStream_t> ? "stream" : "event");
	if (found->second.device != context.device)
		return violation(cudaErrorInvalidResourceHandle, "use of another device's stream or event");
	body(found->second.progress);
	return context.sticky_error;
}

template <typename Handle>
static cudaError_t
create(std::map<Handle, Marker> &markers, Handle *handle)
{
	*handle = reinterpret_cast<Handle>(++serial);
	markers[*handle] = {context.device, {}};
	count_resource(1);
	return cudaSuccess;
}

template <typename Handle>
static cudaError_t
destroy(std::map<Handle, Marker> &markers, Handle handle)
{
	auto erase = [&](Progress &)
	{
		markers.erase(handle);
		count_resource(-1);
	};

	return with(markers, handle, erase);
}

/* Run no more than the wait demands. What stays behind could have run at the same time. */
static void
run_until(const Progress &goal)
{
	for (auto next = pending.begin(); next != pending.end() && context.sticky_error == cudaSuccess;)
	{
		if (!next->is_within(goal))
		{
			++next;
			continue;
		}
		Operation operation = std::move(*next);

		next = pending.erase(next);
		ordering.unordered = std::move(operation.unordered);
		ordering.operation = ordering.block = ordering.phase = ordering.warp = ordering.tick();
		ordering.lane = 0;
		operation.run();

		Period period = {ordering.operation, ordering.tick()};

		for (Operation &other : pending)
			if (!operation.is_within(other.after))
				other.unordered.push_back(period);
	}
}

cudaError_t
emulator::enqueue_copy(cudaStream_t stream, const Copy &copy, std::function<void()> run)
{
	auto append = [&](Progress &progress)
	{
		pending.push_back({stream, ++serial, progress, std::move(run), copy, false, {}});
		progress[stream] = serial;
	};

	return with(streams, stream, append);
}

cudaError_t
emulator::enqueue_kernel(cudaStream_t stream, std::function<void()> run)
{
	/* The module holds code for Turing and later. */
	if (context.major * 10 + context.minor < 75)
		return cudaErrorNoKernelImageForDevice;
	for (Operation &other : pending)
		if (other.copy.to_host && other.stream != stream && !other.is_overlapped)
		{
			other.is_overlapped = true;
			context.overlapped_copies++;
		}
	return enqueue_copy(stream, {}, std::move(run));
}

bool
emulator::has_pending_work()
{
	return !pending.empty();
}

bool
emulator::conflicts_with_copy(const void *address, size_t bytes, bool is_write)
{
	for (const Operation &operation : pending)
	{
		const Copy &copy = operation.copy;

		if (overlap(address, bytes, copy.to, copy.bytes) ||
			(is_write && copy.from != nullptr && overlap(address, bytes, copy.from, copy.bytes)))
			return true;
	}
	return false;
}

void
emulator::drop_pending_work()
{
	pending.clear();
}

void
emulator::reset_streams()
{
	pending.clear();
	streams.clear();
	events.clear();
}

cudaError_t
cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned)
{
	return api_call([&] { return create(streams, stream); });
}

cudaError_t
cudaStreamDestroy(cudaStream_t stream)
{
	auto body = [&]
	{
		for (const Operation &operation : pending)
			if (operation.stream == stream)
				return violation(cudaErrorLaunchFailure, "stream destroyed with work pending");
		return destroy(streams, stream);
	};

	return api_call(body);
}

cudaError_t
cudaStreamSynchronize(cudaStream_t stream)
{
	return api_call([&] { return with(streams, stream, run_until); });
}

cudaError_t
cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned)
{
	auto join = [&](Progress &progress)
	{
		auto merge = [&](const Progress &recorded)
		{
			for (const auto &[other, number] : recorded)
				progress[other] = std::max(progress[other], number);
		};

		with(events, event, merge);
	};

	return api_call([&] { return with(streams, stream, join); });
}

cudaError_t
cudaEventCreateWithFlags(cudaEvent_t *event, unsigned)
{
	return api_call([&] { return create(events, event); });
}

cudaError_t
cudaEventDestroy(cudaEvent_t event)
{
	return api_call([&] { return destroy(events, event); });
}

cudaError_t
cudaEventRecord(cudaEvent_t event, cudaStream_t stream)
{
	auto record = [&](const Progress &progress)
	{ with(events, event, [&](Progress &recorded) { recorded = progress; }); };

	return api_call([&] { return with(streams, stream, record); });
}

cudaError_t
cudaEventSynchronize(cudaEvent_t event)
{
	return api_call([&] { return with(events, event, run_until); });
}
