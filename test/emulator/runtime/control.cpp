/* The two ways in which tests steer the emulator: exported functions, and files. */
#include "../control.h"

#include <cinttypes>
#include <climits>
#include <cstdio>
#include <cstdlib>

#include <unistd.h>

#include "arena.hpp"
#include "context.hpp"
#include "streams.hpp"

using namespace emulator;

static const char *
control_path()
{
	const char *path = getenv("XLOG_EMULATOR_CONTROL");

	return path != nullptr && *path != '\0' ? path : nullptr;
}

static bool
apply_line(const char *line)
{
	uint64_t number = 0;
	int code = 0;
	int sticky = 0;

	if (sscanf(line, "fail %" SCNu64 " %d %d", &number, &code, &sticky) == 3)
	{
		emulator_fail_call(number, code, sticky != 0);
		return true;
	}
	return *line == '\n' || sscanf(line, "memory %zu", &context.memory) == 1 ||
		   sscanf(line, "devices %d", &context.ndevices) == 1 ||
		   sscanf(line, "capability %d %d", &context.major, &context.minor) == 2;
}

void
emulator::read_control_file_once()
{
	static bool is_read = false;
	char line[200];

	if (is_read)
		return;
	is_read = true;

	const char *path = control_path();
	FILE *file = path != nullptr ? fopen(path, "re") : nullptr;

	if (file == nullptr)
		return;
	while (fgets(line, sizeof(line), file) != nullptr)
		if (!apply_line(line))
			violation(cudaErrorUnknown, "bad line in the control file: %s", line);
	fclose(file);
}

/* The rename keeps a reader from seeing half a file. */
void
emulator::write_status_file()
{
	const char *control = control_path();
	char path[PATH_MAX];
	char draft[PATH_MAX];

	if (control == nullptr)
		return;
	snprintf(path, sizeof(path), "%s.%d", control, getpid());
	snprintf(draft, sizeof(draft), "%s-draft-%d", control, getpid());

	FILE *file = fopen(draft, "we");

	if (file == nullptr)
		return;
	fprintf(file, "calls %" PRIu64 "\nlive %" PRIu64 "\nviolations %" PRIu64 "\n", context.calls,
			context.live, context.violations);
	fclose(file);
	rename(draft, path);
}

void
emulator_reset(void)
{
	read_control_file_once();
	reset_streams();
	reset_arena();
	context = {};
}

void
emulator_fail_call(uint64_t number, int error_code, bool sticky)
{
	read_control_file_once();
	context.failing_call = context.calls + number;
	context.failure = static_cast<cudaError_t>(error_code);
	context.failure_sticks = sticky;
}

void
emulator_set_memory(size_t bytes)
{
	read_control_file_once();
	context.memory = bytes;
}

uint64_t
emulator_calls(void)
{
	return context.calls;
}

uint64_t
emulator_violations(void)
{
	return context.violations;
}

uint64_t
emulator_live_resources(void)
{
	return context.live;
}

uint64_t
emulator_overlapped_copies(void)
{
	return context.overlapped_copies;
}

uint64_t
emulator_bytes_to_device(void)
{
	return context.bytes_to_device;
}

uint64_t
emulator_bytes_to_host(void)
{
	return context.bytes_to_host;
}
