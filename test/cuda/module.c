#include "module.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "../engine/tap.h"

const JoinBackend *cuda_backend;
const JoinBackend *cuda_tree_backend;
const RecursionBackend *cuda_recursion_backend;
Emulator emulator;

#define FIND(name) (*(void **) &emulator.name = dlsym(handle, "emulator_" #name))

void
load_module(void)
{
	const char *path = getenv("XLOG_CUDA_MODULE");
	void *handle = path != NULL ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
	const DeviceModule *module = handle != NULL ? dlsym(handle, DEVICE_MODULE_SYMBOL) : NULL;
	DeviceFailure failure = {.message = "XLOG_CUDA_MODULE names no module"};

	if (module == NULL || module->count_devices(&failure) == 0)
	{
		printf("Bail out! %s\n", failure.message);
		exit(EXIT_FAILURE);
	}
	cuda_backend = &module->backend;
	cuda_tree_backend = &module->tree_backend;
	cuda_recursion_backend = &module->recursion_backend;
	FIND(reset);
	FIND(fail_call);
	FIND(calls);
	FIND(violations);
	FIND(live_resources);
	FIND(set_memory);
	FIND(overlapped_copies);
	FIND(bytes_to_device);
	FIND(bytes_to_host);
}

bool
device_is_clean(void)
{
	if (emulator.violations == NULL || emulator.violations() + emulator.live_resources() == 0)
		return true;
	return tap_complain("%" PRIu64 " violations, %" PRIu64 " resources left", emulator.violations(),
						emulator.live_resources());
}
