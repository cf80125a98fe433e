/* The module's interface. No exception gets past it: each becomes a DeviceFailure. */
#include <cstdio>
#include <new>

#include "pipeline.cuh"
#include "tree_results.cuh"

namespace
{

struct CudaJoin
{
	explicit CudaJoin(Engine *engine) : session(engine)
	{
	}

	Session session;
	const JoinProblem *problem = nullptr;
	ResultSource *source = nullptr;
	std::optional<Results> results;

	/* Of a certified shape. */
	JoinLayout layout = {};
	std::optional<Graph> graph;
	std::optional<Pipeline> pipeline;

	/* Of a tree. */
	TreeLayout tree_layout = {};
	std::optional<TreeInputs> tree_inputs;
	std::optional<TreeResults> tree_results;
};

void
report(DeviceFailure *failure, const CudaError &error)
{
	failure->fault = error.code == cudaErrorMemoryAllocation ? DEVICE_OUT_OF_MEMORY : DEVICE_ERROR;
	snprintf(failure->message, sizeof(failure->message), "%s: %s (%s)", error.call,
			 cudaGetErrorString(error.code), cudaGetErrorName(error.code));
}

void
report(DeviceFailure *failure, DeviceFault fault, const char *message)
{
	failure->fault = fault;
	snprintf(failure->message, sizeof(failure->message), "%s", message);
}

void
release(CudaJoin *join)
{
	DeviceFailure *failure = engine_device_failure(join->session.engine);

	if (join->session.release())
		return;
	if (failure->fault == DEVICE_OK)
		report(failure, DEVICE_LOST, "the device failed while its memory was released");
	failure->fault = DEVICE_LOST;
}

/* Run part of a join. If it fails, the device is released at once, for others to use. */
template <typename Action>
bool
guarded(CudaJoin *join, Action action)
{
	DeviceFailure *failure = engine_device_failure(join->session.engine);

	if (failure->fault != DEVICE_OK || !engine_ok(join->session.engine))
		return false;
	try
	{
		action();
		return true;
	}
	catch (const CudaError &error)
	{
		report(failure, error);
	}
	catch (const OverBudget &)
	{
		report(failure, DEVICE_OUT_OF_MEMORY,
			   "the join does not fit in the device's memory budget");
	}
	catch (const EngineStopped &)
	{
		/* The engine's status says why. */
	}
	catch (const std::exception &error)
	{
		report(failure, DEVICE_ERROR, error.what());
	}
	release(join);
	return false;
}

void
close_join(void *arg)
{
	auto *join = static_cast<CudaJoin *>(arg);

	release(join);
	join->~CudaJoin();
}

void
build_shape(CudaJoin &join)
{
	layout_join(&join.layout, join.problem);
	join.graph.emplace(join.session, join.layout);
	join.source = &join.pipeline.emplace(join.session, join.layout, *join.graph);
}

void
build_tree(CudaJoin &join)
{
	layout_tree(&join.tree_layout, join.problem);
	join.tree_inputs.emplace(join.session, join.tree_layout);
	join.source = &join.tree_results.emplace(join.session, join.tree_layout, *join.tree_inputs);
}

template <void (*build)(CudaJoin &)>
void *
open_join(Engine *engine, const JoinProblem *problem)
{
	void *memory = engine_alloc(engine, 1, sizeof(CudaJoin));

	if (memory == nullptr)
		return nullptr;
	auto *join = new (memory) CudaJoin(engine);

	engine_on_destroy(engine, close_join, join);
	join->problem = problem;

	auto start = [&]
	{
		join->session.start();
		build(*join);
	};

	return guarded(join, start) ? join : nullptr;
}

bool
count_results(void *arg, int64_t *count)
{
	auto *join = static_cast<CudaJoin *>(arg);
	auto add_up = [&]
	{
		join->session.make_current();

		uint64_t total = join->pipeline->count();

		if (total > INT64_MAX)
			engine_fail(join->session.engine, ENGINE_OVERFLOW);
		*count = static_cast<int64_t>(total);
	};

	return guarded(join, add_up) && engine_ok(join->session.engine);
}

const JoinBatch *
next_batch(void *arg)
{
	auto *join = static_cast<CudaJoin *>(arg);
	const JoinBatch *batch = nullptr;
	auto fetch = [&]
	{
		join->session.make_current();
		if (!join->results)
			join->results.emplace(join->session, *join->problem, *join->source);
		batch = join->results->next_batch();
	};

	return guarded(join, fetch) ? batch : nullptr;
}

void
rewind_join(void *arg)
{
	auto *join = static_cast<CudaJoin *>(arg);

	if (join->results)
		join->results->rewind();
}

/* For the calls that need no context. */
template <typename Action>
bool
asked(DeviceFailure *failure, Action action)
{
	try
	{
		action();
		return true;
	}
	catch (const CudaError &error)
	{
		report(failure, error);
		(void) ATTEMPT(cudaGetLastError, );
		return false;
	}
}

int
count_devices(DeviceFailure *failure)
{
	int driver_version = 0;
	int count = 0;

	if (!asked(failure, [&] { CHECKED(cudaDriverGetVersion, &driver_version); }))
		return 0;

	/* CUDA itself would call a missing driver too old. */
	if (driver_version == 0)
		report(failure, DEVICE_ERROR, "no NVIDIA driver is installed");
	else if (!asked(failure, [&] { CHECKED(cudaGetDeviceCount, &count); }))
		return 0;
	else if (count == 0)
		report(failure, DEVICE_ERROR, "the NVIDIA driver knows of no device");
	return count;
}

bool
describe_device(int device, DeviceInfo *info, DeviceFailure *failure)
{
	cudaDeviceProp properties = {};

	if (!asked(failure, [&] { CHECKED(cudaGetDeviceProperties, &properties, device); }))
		return false;
	snprintf(info->name, sizeof(info->name), "%s", properties.name);
	info->major = properties.major;
	info->minor = properties.minor;
	info->memory = properties.totalGlobalMem;
	return true;
}

} /* namespace */

extern "C" __attribute__((visibility("default"))) const DeviceModule xlog_device_module = {
	DEVICE_INTERFACE_VERSION,
	count_devices,
	describe_device,
	{"cuda", open_join<build_shape>, count_results, next_batch, rewind_join},
	{"cuda", open_join<build_tree>, nullptr, next_batch, rewind_join},
};
