#include "context.hpp"

#include <cstdarg>
#include <cstdio>

#include "grid.hpp"
#include "streams.hpp"

using namespace emulator;

Context emulator::context;

static void
poison(cudaError_t code)
{
	if (context.sticky_error == cudaSuccess)
		context.sticky_error = code;
}

cudaError_t
emulator::violation(cudaError_t code, const char *format, ...)
{
	char message[400];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);

	/* A loop on the host goes on after its first bad access, and would flood the log. */
	if (context.violations++ == 0)
	{
		if (running.in_thread)
			fprintf(stderr, "cuda emulator: %s (block %u, thread %u)\n", message, running.block,
					running.thread);
		else
			fprintf(stderr, "cuda emulator: %s\n", message);
		write_status_file();
	}
	poison(code);
	if (running.in_thread)
		abandon_thread();
	return code;
}

void
emulator::count_resource(int change)
{
	bool was_idle = context.live == 0;

	context.live += change;
	if (was_idle || context.live == 0)
		write_status_file();
}

cudaError_t
emulator::begin_call(bool needs_context)
{
	read_control_file_once();
	if (++context.calls == context.failing_call)
	{
		if (context.failure_sticks)
			poison(context.failure);
		return context.failure;
	}
	if (!needs_context)
		return cudaSuccess;
	return context.ndevices == 0 ? cudaErrorNoDevice : context.sticky_error;
}

cudaError_t
emulator::end_call(cudaError_t result)
{
	if (result != cudaSuccess)
		context.last_error = result;
	if (context.sticky_error != cudaSuccess)
		drop_pending_work();
	if (result != cudaSuccess || context.live == 0)
		write_status_file();
	return result;
}

cudaError_t
cudaGetLastError()
{
	cudaError_t error = context.last_error;

	context.last_error = cudaSuccess;
	return context.sticky_error != cudaSuccess ? context.sticky_error : error;
}

const char *
cudaGetErrorName(cudaError_t error)
{
#define NAME_IF_EQUAL(name, value, text) error == name ? #name:
	return EMULATOR_ERRORS(NAME_IF_EQUAL) "unrecognized error code";
}

const char *
cudaGetErrorString(cudaError_t error)
{
#define TEXT_IF_EQUAL(name, value, text) error == name ? text:
	return EMULATOR_ERRORS(TEXT_IF_EQUAL) "unrecognized error code";
}

static cudaError_t
check_device(int device)
{
	if (context.ndevices == 0)
		return cudaErrorNoDevice;
	return device >= 0 && device < context.ndevices ? cudaSuccess : cudaErrorInvalidDevice;
}

cudaError_t
cudaDriverGetVersion(int *version)
{
	auto body = [&]
	{
		*version = 13000;
		return cudaSuccess;
	};

	return api_call(body, false);
}

cudaError_t
cudaGetDeviceCount(int *count)
{
	auto body = [&]
	{
		*count = context.ndevices;
		return check_device(0);
	};

	return api_call(body, false);
}

cudaError_t
cudaGetDeviceProperties(cudaDeviceProp *properties, int device)
{
	auto body = [&]
	{
		if (check_device(device) == cudaSuccess)
			*properties = {"xlog CUDA emulator", context.memory, context.major, context.minor};
		return check_device(device);
	};

	return api_call(body, false);
}

cudaError_t
cudaSetDevice(int device)
{
	auto body = [&]
	{
		if (check_device(device) == cudaSuccess)
			context.device = device;
		return check_device(device);
	};

	return api_call(body);
}
