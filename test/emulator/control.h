/* What tests may ask of the emulated xlog_cuda.so. README.md describes the control file. */
#ifndef XLOG_EMULATOR_CONTROL_H
#define XLOG_EMULATOR_CONTROL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define EMULATOR_EXPORT extern "C" __attribute__((visibility("default")))
#else
#define EMULATOR_EXPORT extern
#endif

/* As a new process: the default device, no resources, no error, no fault armed, counters zero. */
EMULATOR_EXPORT void emulator_reset(void);

/*
 * The number-th CUDA or CUB call from now on, from 1, fails with this cudaError_t
 * and has no effect. If sticky, so does every later call that needs the context.
 * cudaGetLastError, cudaGetErrorString and cudaGetErrorName do not count.
 */
EMULATOR_EXPORT void emulator_fail_call(uint64_t number, int error_code, bool sticky);

/* Since the reset. */
EMULATOR_EXPORT uint64_t emulator_calls(void);
EMULATOR_EXPORT uint64_t emulator_violations(void);
EMULATOR_EXPORT uint64_t emulator_bytes_to_device(void);
EMULATOR_EXPORT uint64_t emulator_bytes_to_host(void);

/* Device and pinned allocations, streams and events. A sticky error keeps them from being freed. */
EMULATOR_EXPORT uint64_t emulator_live_resources(void);

/* The device's size. The default is 4 GiB. */
EMULATOR_EXPORT void emulator_set_memory(size_t bytes);

/* Copies to the host that were still pending when a kernel was queued on another stream. */
EMULATOR_EXPORT uint64_t emulator_overlapped_copies(void);

#endif
