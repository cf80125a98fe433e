/* The xlog.* settings. */
#ifndef XLOG_SETTINGS_H
#define XLOG_SETTINGS_H

#include "route.h"

typedef enum BackendSetting
{
	BACKEND_AUTO,
	BACKEND_CPU,
	BACKEND_CUDA
} BackendSetting;

extern bool xlog_enabled;
extern bool xlog_enable_groupby_fusion;
extern int xlog_work_mem;
extern int xlog_block_work_unit;
extern int xlog_max_simd;
extern int xlog_backend;
extern int xlog_device;
extern int xlog_device_mem;

extern void define_settings(void);
extern void replan_cached_statements(void);
extern bool route_enabled(Route route);
extern bool route_forced(Route route);
extern bool any_route_forced(void);
extern int thread_limit(void);

#endif
