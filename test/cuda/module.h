/* The CUDA module under test, real or emulated. XLOG_CUDA_MODULE names its file. */
#ifndef XLOG_TEST_MODULE_H
#define XLOG_TEST_MODULE_H

#include "engine/device.h"

#include "../emulator/control.h"

/* All NULL for the real module. */
typedef struct Emulator
{
	__typeof__(emulator_reset) *reset;
	__typeof__(emulator_fail_call) *fail_call;
	__typeof__(emulator_calls) *calls;
	__typeof__(emulator_violations) *violations;
	__typeof__(emulator_live_resources) *live_resources;
	__typeof__(emulator_set_memory) *set_memory;
	__typeof__(emulator_overlapped_copies) *overlapped_copies;
	__typeof__(emulator_bytes_to_device) *bytes_to_device;
	__typeof__(emulator_bytes_to_host) *bytes_to_host;
} Emulator;

extern const JoinBackend *cuda_backend;
extern const JoinBackend *cuda_tree_backend;
extern const RecursionBackend *cuda_recursion_backend;
extern Emulator emulator;

/* Exits if there is no module, or no device. */
extern void load_module(void);

/* Whether the emulator, if any, saw no violation and holds nothing. Complains otherwise. */
extern bool device_is_clean(void);

#endif
